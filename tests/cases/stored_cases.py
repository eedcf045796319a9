"""What store_results.py has each release make, by the name of its format's folder."""

# The program looks for a signal every 0.05 s, so short steps make each run last some tenths of a
# second. Each spans so little time that it neither forgets its state nor magnifies round-off.
RUNS_1 = {
    "landscape": """
        extends = "rosenzweig-macarthur"
        title = "A noisy landscape"
        description = "An island with a map, varying diffusion, drift and taxis."
        seed = 7
        maps.K = {file = "ecotone:meadows.png", range = [0.4, 1]}
        reaction.u = "u*(1 - u/K)*(1 + 0.3*sin(t)) - eaten*v"
        diffusion = {u = "0.5*K", v = 1}
        drift.u = [0.2, "0.01*x"]
        taxis.v = {u = 0.5}
        noise = {u = "0.05*u", v = "0.02*sqrt(v)"}
        boundary = {all = "zero-flux", right = "outflow", shore = "absorbing"}
        initial = {u = "0.5*K*(1 + 0.2*uniform())", v = 0.2}
        time = {end = 10, step = 0.001}
        output = {totals_every = 0.25, snapshot_times = [2, 8], formats = ["hdf5", "vtk"]}

        [domain]
        x = [0, 26]
        y = [0, 15]
        cells = [13, 10]
        habitat = "(x - 16)^2 + 3*(y - 7)^2 < 14^2"
    """,
    "constraint-grid": """
        title = "A constraint on a line"
        reaction = {u = "u*(1 - u) - w*v", v = "v*(w - 0.3)"}
        constraints.w = "w^3 + w - u"
        diffusion = {u = 1, v = 0.3}
        domain = {x = [0, 20], cells = [21]}
        boundary = {all = "zero-flux", left = "absorbing"}
        initial = {u = "0.6 + 0.3*cos(x/3)", v = "0.2 + 0.01*x"}
        time = {end = 10, step = 1e-4}
        output = {totals_every = 0.25, snapshot_times = [2, 8], formats = ["hdf5"]}
    """,
    # With t in its equations it writes no rates.h5, which would take 400 kB.
    "constraint-local": """
        extends = "bioeconomic"
        reaction.u = "r*u*(1 - u/K)*(1 + 0.02*sin(t)) - a*u^2*v/(d + u^2)"
        initial = {u = 0.75, v = 0.68}
        time = {end = 20, max_step = 1e-4}
        output.totals_every = 0.5
    """,
}
COMMANDS_1 = {
    "continue": ["continue", "leslie-gower", "--vary=b=0.19:0.24"],
    "continue-spatial": [
        "continue",
        "invasion-1d-absorbing",
        "--vary=b=0.24:0.27",
        "--spatial",
        "--set=domain.x=[0,30]",
        "--set=domain.cells=[30]",
    ],
    "dispersion": ["dispersion", "turing-spots-2d"],
}

LINE = """
    reaction = {u = "u*(1 - u) - u*v/(u + 0.4)", v = "2*u*v/(u + 0.4) - 0.9*v"}
    diffusion = {u = 1, v = 0.3}
    initial = {u = "0.6 + 0.3*cos(x/3)", v = "0.2 + 0.01*x"}
    domain.x = [0, 20]
    domain.cells = [24]
    time.end = 10
    output.totals_every = 0.5
    output.snapshot_times = [2, 8]
"""
LOCAL = """
    initial = {u = 0.6, v = 0.2}
    time = {end = 10, max_step = 2e-5}
    output.totals_every = 0.5
"""
RUNS_2 = {
    "merson": LINE + 'time.step = 5e-5\ntime.method = "merson"\noutput.formats = ["vtk"]',
    **{
        scheme: LINE + f'time.max_step = 2e-4\ntime.method = "{scheme}"'
        for scheme in ("splitting", "stabilised", "implicit", "auto")
    },
    "fourth-order": LINE + "domain.order = 4\ntime.step = 5e-5",
    "kernel": LINE.replace("u*(1 - u)", "u*(1 - convolve(near, u))")
    + 'kernels.near = {shape = "exp(-x^2/2)", reach = 4}\ntime.step = 2e-4',
    "events": LINE
    + """
        time.step = 2e-4
        output.formats = ["hdf5"]
        events.storm = {at = [1.25, 8.25], set = {u = "0.7*u"}}
        events.cull = {when = "total(v) > 7", set = {v = "0.8*v"}}
    """,
    "placed": """
        maps.K = "cover.asc"
        series.rain = {file = "rain.csv", period = 4}
        reaction.u = "rain*u*(1 - u/K)"
        diffusion.u = 200
        domain = {map = "K", crs = "EPSG:32633"}
        initial.u = "0.5*K*(x < 500060)"
        probes = {nest = [500045, 5200045], edge = [500140, 5200010]}
        time = {end = 10, step = 1e-4}
        output = {totals_every = 0.5, snapshot_times = [2, 8]}
    """,
    "local-events": LOCAL
    + """
        series.rain = {file = "rain.csv", period = 4, between = "hold"}
        reaction = {u = "rain*u*(1 - u) - u*v/(u + 0.4)", v = "2*u*v/(u + 0.4) - 0.9*v"}
        events.storm = {every = 2.25, set = {u = "0.7*u"}}
        events.cull = {when = "v > 0.4", set = {v = "0.8*v"}}
    """,
    "local-stiff": LOCAL + 'reaction = {u = "u*(1 - u) + 0.1*sin(t)*v", v = "1e7*(u/3 - v)"}',
    "delayed": LINE.replace("2*u*v/(u + 0.4)", "2*u(t - 0.01)*v/(u(t - 0.01) + 0.4)")
    + 'time.max_step = 2e-4\noutput.formats = ["hdf5"]',
}
SPOTS = ["turing-spots-2d", "--set=domain.x=[0,24]", "--set=domain.y=[0,16]"]
SPOTS += ["--set=domain.cells=[12,8]", "--set=time.end=50", "--set=output.totals_every=10"]
COMMANDS_2 = {
    "portrait": ["run", "leslie-gower", "--set=time.end=50", "--set=output.totals_every=1"],
    "gallery": ["sweep", *SPOTS, "--vary=delta=10,20,30", "--fields"],
    "plane": ["continue", "leslie-gower", "--vary=b=0.1:0.5", "--vary=delta=1:30"],
    "amplitude": ["amplitude", "leslie-gower", "--vary=delta=5:30"],
    "verify": ["verify", "invasion-1d", "--set=time.end=5", "--set=domain.cells=[100]"],
}
FILES = {
    "cover.asc": "ncols 5\nnrows 3\nxllcorner 500000\nyllcorner 5200000\ncellsize 30\n"
    "1 2 3 -9999 2\n2 3 4 2 1\n1 1 2 3 5\n",
    "rain.csv": "t,rain\n0,1\n1,1.5\n2,0.5\n3,0.8\n",
}
RUNS = {"format-1": RUNS_1, "format-2": RUNS_2}
COMMANDS = {"format-1": COMMANDS_1, "format-2": COMMANDS_2}
