/// <reference lib="dom" />
/**
 * The demo page's script. The build task bundles it, with `index.html`, into
 * `../page.generated.ts`.
 * @module
 */
import { messageOf } from "../../common/text.ts";
import { type DemoPoint, type Fit, MAX_POINTS } from "../protocol.ts";
import { byId, setOption, showSettings, watchControls } from "./controls.ts";
import { paint } from "./paint.ts";
import { PRESETS } from "./presets.ts";

/** As shares of the plane's side: the spacing of a drag's points, and an arrow key's step. */
const DRAG_SPACING = 0.03;
const KEY_STEP = 0.025;
const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, -1],
  ArrowDown: [0, 1],
};

const plane = byId<HTMLCanvasElement>("plane");
const cursor = { x: 0.5, y: 0.5, label: 1 };
const history: DemoPoint[][] = [];
let points = Object.values(PRESETS)[0].points;
let fit: Fit | undefined;
let note = "";
let showsCursor = false;
let isTraining = false;
let isStale = false;

function draw(): void {
  paint(plane, points, fit, showsCursor ? cursor : undefined);
}

async function post<Answer>(
  path: string,
  body: string | Blob = JSON.stringify({ points, options: byId("options").value }),
): Promise<Answer> {
  const response = await fetch(path, { method: "POST", body }).catch(() => {
    throw new Error('The server does not answer. Is "svm demo" still running?');
  });
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function showMessage(text: string): void {
  byId("message").textContent = text;
}

/** One training runs at a time. Changes made meanwhile lead to one more. */
async function retrain(): Promise<void> {
  draw();
  isStale = true;
  if (isTraining) return;
  plane.ariaBusy = String(isTraining = true);
  while (isStale) {
    isStale = false;
    try {
      fit = await post<Fit>("/fit");
      if (!isStale) showSettings(fit.settings);
      showMessage([note, ...fit.warnings].join(" ").trim());
    } catch (error) {
      fit = undefined;
      showMessage(messageOf(error));
    }
    byId("summary").textContent = fit?.summary ?? "No model.";
    draw();
  }
  plane.ariaBusy = String(isTraining = false);
}

/** `continues` marks the later points of a drag, which is undone as a whole. */
function setPoints(next: DemoPoint[], continues: boolean = false): void {
  if (!continues) history.push(points);
  points = next;
  note = "";
  byId("preset").value = "";
  byId("undo").disabled = history.length === 0;
  retrain();
}

function addPoint(x: number, y: number, continues: boolean): void {
  if (points.length >= MAX_POINTS) {
    return showMessage(`The demo takes at most ${MAX_POINTS} points`);
  }
  const label = Number(document.querySelector<HTMLInputElement>("[name=label]:checked")!.value);
  setPoints([...points, { x: Number(x.toFixed(4)), y: Number(y.toFixed(4)), label }], continues);
}

function undo(): void {
  if (history.length > 0) setPoints(history.pop()!, true);
}

/** Changes the type only between classification and regression. */
function suitType(wantsRegression: boolean): void {
  if (Number(byId("svmType").value) >= 3 === wantsRegression) return;
  setOption("svmType", wantsRegression ? 3 : 0);
  if (wantsRegression) setOption("epsilon", 0.05);
}

function onPointer(event: PointerEvent): void {
  const isStart = event.type === "pointerdown";
  const box = plane.getBoundingClientRect();
  const last = points.at(-1);
  if (isStart && event.button === 0) plane.setPointerCapture(event.pointerId);
  if (!plane.hasPointerCapture(event.pointerId)) return;
  const x = (event.clientX - box.left) / box.width;
  const y = (event.clientY - box.top) / box.height;
  const isFarEnough = isStart || !last || Math.hypot(x - last.x, y - last.y) >= DRAG_SPACING;
  showsCursor = false;
  if (isFarEnough && x >= 0 && x <= 1 && y >= 0 && y <= 1) addPoint(x, y, !isStart);
}

function onKey(event: KeyboardEvent): void {
  const { key } = event;
  const within = (value: number): number => Math.min(1, Math.max(0, value));
  if (key in ARROWS) {
    cursor.x = within(cursor.x + KEY_STEP * ARROWS[key][0]);
    cursor.y = within(cursor.y + KEY_STEP * ARROWS[key][1]);
  } else if (key === "Enter" || key === " ") addPoint(cursor.x, cursor.y, false);
  else if (/^[123]$/.test(key) && !event.ctrlKey && !event.metaKey) {
    document.querySelector<HTMLInputElement>(`[name=label][value="${key}"]`)!.checked = true;
  } else return;
  event.preventDefault();
  showsCursor = true;
  draw();
}

async function load(): Promise<void> {
  const file = byId("file").files?.[0];
  if (!file) return;
  try {
    const loaded = await post<{ points: DemoPoint[]; isRegression: boolean; note: string }>(
      "/load",
      file,
    );
    suitType(loaded.isRegression);
    setPoints(loaded.points);
    note = loaded.note;
  } catch (error) {
    showMessage(messageOf(error).replace(/^the text/, () => file.name));
  }
  byId("file").value = "";
}

async function save(): Promise<void> {
  try {
    const saved = await post<{ text: string; note: string }>("/save");
    if (saved.note) showMessage(saved.note);
    const href = URL.createObjectURL(new Blob([saved.text]));
    Object.assign(document.createElement("a"), { href, download: "points.txt" }).click();
  } catch (error) {
    showMessage(messageOf(error));
  }
}

function showCursor(shows: boolean): void {
  showsCursor = shows;
  draw();
}

plane.onpointerdown = plane.onpointermove = onPointer;
plane.onkeydown = onKey;
plane.onfocus = () => showCursor(plane.matches(":focus-visible"));
plane.onblur = () => showCursor(false);
document.onkeydown = (event) => {
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && event.target !== byId("options")) {
    undo();
  }
};
byId("undo").disabled = true;
byId("undo").onclick = undo;
byId("clear").onclick = () => setPoints([]);
byId("load").onclick = () => byId("file").click();
byId("file").onchange = load;
byId("save").onclick = save;
byId("preset").append(...Object.keys(PRESETS).map((name) => new Option(name)));
byId("preset").onchange = () => {
  const name = byId("preset").value;
  if (!name) return;
  suitType(PRESETS[name].svmType >= 3);
  setPoints(PRESETS[name].points);
  byId("preset").value = name;
};
watchControls(retrain);
retrain();
