/**
 * Named colour scales. Plotly and d3 know different names, and mean different colours by some that
 * they share. So a name becomes a list of colours here, and the picture and Plotly both get the list.
 * @module
 */
import { loadD3 } from "../common/packages.ts";
import { show } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import type { FigureData, Trace } from "./plotly_types.ts";
import { evenSteps } from "./style.ts";

/** Colours, each with its position from 0 to 1. */
export type Stops = [position: number, colour: string][];

const DEFAULT_SCALE = "Viridis";
/** How many colours are taken from one of d3's scales. */
const SAMPLES = 17;

/** What plotly.js means by each of its names. With no positions, the steps are even. */
const PLOTLY_SCALES: Record<string, [colours: string, positions?: number[]]> = {
  Blackbody: ["000000 e60000 e6d200 ffffff a0c8ff", [0, 0.2, 0.4, 0.7, 1]],
  Bluered: ["0000ff ff0000"],
  Blues: ["050aac 283cbe 4664f5 5a78f5 6a89f7 dcdcdc", [0, 0.35, 0.5, 0.6, 0.7, 1]],
  Cividis: [
    "00204c 002a66 00346e 273f6c 3c4a6b 4c556b 5b5f6d 686a70 757575 " +
    "838178 928c78 a19876 b0a572 c0b16d d1bf66 e1cc5c f3db4f ffe945",
  ],
  Earth: ["000082 00b4b4 28d228 e6e632 784614 ffffff", [0, 0.1, 0.2, 0.4, 0.6, 1]],
  Electric: ["000000 1e0064 780064 a05a00 e6c800 fffadc", [0, 0.15, 0.4, 0.6, 0.8, 1]],
  Greens: ["00441b 006d2c 238b45 41ab5d 74c476 a1d99b c7e9c0 e5f5e0 f7fcf5"],
  Greys: ["000000 ffffff"],
  Hot: ["000000 e60000 ffd200 ffffff", [0, 0.3, 0.6, 1]],
  Jet: ["000083 003caa 05ffff ffff00 fa0000 800000", [0, 0.125, 0.375, 0.625, 0.875, 1]],
  Picnic: ["0000ff 3399ff 66ccff 99ccff ccccff ffffff ffccff ff99ff ff66cc ff6666 ff0000"],
  Portland: ["0c3383 0a88ba f2d338 f28f38 d91e1e"],
  Rainbow: ["96005a 0000c8 0019ff 0098ff 2cff96 97ff00 ffea00 ff6f00 ff0000"],
  RdBu: ["050aac 6a89f7 bebebe dcaa84 e6915a b20a1c", [0, 0.35, 0.5, 0.6, 0.7, 1]],
  Reds: ["dcdcdc f5c39d f5a069 b20a1c", [0, 0.2, 0.4, 1]],
  Viridis: [
    "440154 48186a 472d7b 424086 3b528b 33638d 2c728e 26828e 21918c " +
    "1fa088 28ae80 3fbc73 5ec962 84d44b addc30 d8e219 fde725",
    [...evenSteps([0, 240 / 255], 16), 1],
  ],
  YlGnBu: ["081d58 253494 225ea8 1d91c0 41b6c4 7fcdbb c7e9b4 edf8d9 ffffd9"],
  YlOrRd: ["800026 bd0026 e31a1c fc4e2a fd8d3c feb24c fed976 ffeda0 ffffcc"],
};

async function stopsOf(name: string): Promise<Stops> {
  if (Object.hasOwn(PLOTLY_SCALES, name)) {
    const [text, given] = PLOTLY_SCALES[name];
    const colours = text.split(" ");
    const positions = given ?? evenSteps([0, 1], colours.length);
    return colours.map((colour, k) => [positions[k], `#${colour}`]);
  }
  const ramp = (await loadD3()).ramps[`interpolate${name}`];
  if (ramp) return evenSteps([0, 1], SAMPLES).map((position) => [position, ramp(position)]);
  warn(
    `There is no colour scale ${show(name)}, so ${DEFAULT_SCALE} is used. ` +
      'Give a name such as "Blues", "Jet" or "Magma", or [position, colour] pairs',
  );
  return await stopsOf(DEFAULT_SCALE);
}

/** A copy of the figure in which every trace with `z` values has its colour scale as `Stops`. */
export async function withColourStops({ data, layout }: FigureData): Promise<FigureData> {
  const traces = data.map(async (trace): Promise<Trace> => {
    const scale = trace.colorscale ?? DEFAULT_SCALE;
    if (!trace.z || typeof scale !== "string") return trace;
    return { ...trace, colorscale: await stopsOf(scale) };
  });
  return { data: await Promise.all(traces), layout };
}
