/// <reference lib="dom" />
import { COLOURS, INK, withAlpha } from "../../plot/style.ts";
import { type DemoPoint, type Fit, RESOLUTION } from "../protocol.ts";

/** A marker's radius, as a share of the plane's side. */
const RADIUS = 0.0085;
const TRIANGLE = [[0, -1.3], [1.15, 0.7], [-1.15, 0.7]];

/** Draws the plane, on a canvas whose side is taken as 1. */
export function paint(
  canvas: HTMLCanvasElement,
  points: readonly DemoPoint[],
  fit: Fit | undefined,
  cursor: DemoPoint | undefined,
): void {
  const pen = canvas.getContext("2d")!;
  const scale = Math.max(1, 480 / canvas.clientWidth);
  const radius = RADIUS * scale;
  const stroke = (colour: string, width: number): void => {
    pen.strokeStyle = colour;
    pen.lineWidth = width;
    pen.stroke();
  };
  pen.setTransform(canvas.width, 0, 0, canvas.height, 0, 0);
  pen.fillStyle = "#ffffff";
  pen.fillRect(0, 0, 1, 1);
  if (fit?.regions) pen.drawImage(regionImage(fit.regions), 0, 0, 1, 1);
  if (fit?.curve) {
    const { curve, epsilon = 0 } = fit;
    const trace = (shift: number, order: number[]): void =>
      order.forEach((k) => pen.lineTo((k + 0.5) / RESOLUTION, curve[k] + shift));
    const forward = [...curve.keys()];
    pen.beginPath();
    trace(epsilon, forward);
    trace(-epsilon, forward.toReversed());
    pen.fillStyle = withAlpha(COLOURS[1], 0.3);
    pen.fill();
    pen.beginPath();
    trace(0, forward);
    stroke(COLOURS[5], 0.005);
  }
  for (const { x, y, label } of points) {
    pen.beginPath();
    if (label === 1) pen.arc(x, y, radius, 0, 2 * Math.PI);
    else if (label === 2) pen.rect(x - 0.9 * radius, y - 0.9 * radius, 1.8 * radius, 1.8 * radius);
    else for (const [u, v] of TRIANGLE) pen.lineTo(x + u * radius, y + v * radius);
    pen.fillStyle = COLOURS[label - 1];
    pen.fill();
  }
  for (const { x, y } of fit?.support.flatMap((k) => points[k] ?? []) ?? []) {
    pen.beginPath();
    pen.arc(x, y, 1.9 * radius, 0, 2 * Math.PI);
    stroke(INK, 0.002 * scale);
  }
  if (!cursor) return;
  pen.beginPath();
  pen.rect(cursor.x - 3 * radius, cursor.y, 6 * radius, 0);
  pen.rect(cursor.x, cursor.y - 3 * radius, 0, 6 * radius);
  stroke(INK, 0.003 * scale);
}

function regionImage(regions: string): OffscreenCanvas {
  const image = new ImageData(RESOLUTION, RESOLUTION);
  const canvas = new OffscreenCanvas(RESOLUTION, RESOLUTION);
  const tints = [
    [0, 0, 0, 0],
    ...COLOURS.map((colour) => [
      ...[1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)),
      60,
    ]),
  ];
  for (let k = 0; k < regions.length; k++) image.data.set(tints[Number(regions[k])], 4 * k);
  canvas.getContext("2d")!.putImageData(image, 0, 0);
  return canvas;
}
