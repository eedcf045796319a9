"""The Leslie-Gower model by XMDS2, with diffusion exact in time between FFTW's transforms.

At order 2 the operator is the five-point Laplacian's, so that the grid's error is as elsewhere.
"""

import os
import subprocess
from pathlib import Path

import numpy as np
from protocol import answer, read_task

problem, scheme, steps, share = read_task()
rows, columns = problem.start.shape[1:]
dx = float(problem.dx)
along_y, along_x = ("none", "dst") if problem.is_sweep else ("dct", "dct")
waves = ["kx"] if problem.is_sweep else ["kx", "ky"]
symbol = " + ".join(
    f"(2*cos({k}*{dx}) - 2)/{dx**2}" if problem.order else f"(-{k}*{k})" for k in waves
)
b = f"({problem.b[0]} + {problem.b[1] - problem.b[0]}*y)"
y_domain = (0, rows) if problem.is_sweep else (0, rows * dx)
row = "lround(y)" if problem.is_sweep else f"long(y/{dx})"

Path("peer.xmds").write_text(f"""<?xml version="1.0"?>
<simulation xmds-version="2">
  <name>peer</name>
  <features>
    <auto_vectorise/> <openmp/> <fftw plan="measure" threads="{os.cpu_count()}"/>
    <globals><![CDATA[
      static double cells[2][{rows}][{columns}], started;
    ]]></globals>
  </features>
  <geometry>
    <propagation_dimension>t</propagation_dimension>
    <transverse_dimensions>
      <dimension name="y" lattice="{rows}" domain="{y_domain}" transform="{along_y}"/>
      <dimension name="x" lattice="{columns}" domain="(0, {columns * dx})" transform="{along_x}"/>
    </transverse_dimensions>
  </geometry>
  <vector name="state" type="real" initial_basis="y x"><components>u v</components></vector>
  <sequence>
    <filter><![CDATA[
      FILE* file = fopen("cells.bin", "rb");
      if (fread(cells, sizeof cells, 1, file) != 1) abort();
      fclose(file);
      started = omp_get_wtime();
    ]]></filter>
    <filter>
      <dependencies basis="y x">state</dependencies>
      <![CDATA[ u = cells[0][{row}][long(x/{dx})]; v = cells[1][{row}][long(x/{dx})]; ]]>
    </filter>
    <integrate algorithm="{scheme}" interval="{problem.end * share}" steps="{round(steps * share)}">
      <operators>
        <integration_vectors basis="y x">state</integration_vectors>
        <operator kind="ip" constant="yes" type="real">
          <operator_names>Lu Lv</operator_names>
          <![CDATA[ Lu = {symbol}; Lv = {problem.delta}*({symbol}); ]]>
        </operator>
        <![CDATA[
          du_dt = Lu[u] + u*(1 - u) - {problem.a}*u*v/(u + {problem.e1});
          dv_dt = Lv[v] + {b}*v*(1 - v/(u + {problem.e2}));
        ]]>
      </operators>
    </integrate>
    <filter>
      <dependencies basis="y x">state</dependencies>
      <![CDATA[ cells[0][{row}][long(x/{dx})] = u; cells[1][{row}][long(x/{dx})] = v; ]]>
    </filter>
    <filter><![CDATA[
      printf("seconds %f\\n", omp_get_wtime() - started);
      FILE* file = fopen("cells.bin", "wb");
      fwrite(cells, sizeof cells, 1, file);
      fclose(file);
    ]]></filter>
  </sequence>
  <output format="ascii"/>
</simulation>
""")

# Debian's xmds2 fails at its own build step, so it only writes the source.
subprocess.run(["xmds2", "--no-compile", "peer.xmds"], check=True, stdout=subprocess.DEVNULL)
package = "/usr/lib/python3/dist-packages/xpdeint/includes"
flags = ["-O3", "-march=native", "-ffast-math", "-fopenmp", "-w", f"-I{package}"]
subprocess.run(["g++", *flags, "peer.cc", "-o", "peer", "-lfftw3_omp", "-lfftw3"], check=True)
problem.start.tofile("cells.bin")
printed = subprocess.check_output(["./peer"], text=True)
seconds = float(printed.split("seconds ")[1].split()[0])
answer(np.fromfile("cells.bin").reshape(problem.start.shape), seconds)
