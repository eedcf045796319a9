// What the page and the explorer tell each other. frames.py describes a frame's bytes.

type Pair = [number, number];
type Send = (command: { do: string; [key: string]: unknown }) => void;

interface Axis {
  name: string;
  lower: number;
  upper: number;
  cells: number;
}

interface Model {
  name: string;
  title: string;
  variables: string[];
  species: string[];
  axes: Axis[];
  length: number;
  equations: string[];
  lines: string[];
  maps: string[];
  section: { on: string | null; level: number | null };
}

interface Finding {
  code: string;
  kind: string;
  text: string;
  remedy: object | null;
}

interface Slider {
  name: string;
  symbol: string;
  value: number;
  range: Pair;
  restarts: boolean;
}

interface State {
  is_playing: boolean;
  speed: number | null;
  failure: string | null;
  shown: string[];
  plane: string[];
  sliders: Slider[];
  text: string;
  findings: Finding[];
}

interface Field {
  name: string;
  shape: number[];
  low: number;
  high: number;
  least: number;
  greatest: number;
  values: Uint8Array | Float32Array;
}

interface Frame {
  t: number;
  start: number;
  variables: number;
  rows: number;
  totals: Float64Array;
  fields: Field[];
  values?: Record<string, number | null>;
}

/** An analysis is pending, or has a reason why there is none, or has its answer. */
interface Answer {
  is_pending?: boolean;
  reason?: string;
}

interface Equilibria extends Answer {
  equilibria?: {
    state: Record<string, number>;
    stability: string;
    type: string;
    dimension: number;
  }[];
}

interface Dispersion extends Answer {
  k?: number[];
  growth: number[];
  instability: string;
  fastest: { k: number; growth: number; wavelength: number | null } | null;
}

interface Marks extends Answer {
  marks?: [number, string][];
}

interface Plane extends Answer {
  names?: string[];
  ranges: Pair[];
  curves: { type: string; points: Pair[] }[];
  regions: string;
  legend: [string, string][];
}

interface Accuracy extends Answer {
  error?: number | null;
  findings?: Finding[];
}
