const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?$/;

/** The value of a decimal number, else NaN. `Number` would also take "", "0x1f" and "Infinity". */
export function parseDecimal(text: string): number {
  const value = DECIMAL.test(text) ? Number(text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

/** A number as C's `%g` prints it: six significant digits, no trailing zeros. */
export function formatG(value: number, digits: number = 6): string {
  if (Number.isNaN(value)) return "nan";
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";
  const [mantissa, power] = exponentialHalfEven(value, digits).split("e");
  const exponent = Number(power);
  if (exponent >= -4 && exponent < digits) return String(Number(`${mantissa}e${power}`));
  return `${Number(mantissa)}e${power[0]}${power.slice(1).padStart(2, "0")}`;
}

/** C rounds an exact tie, such as 97.65625, to the even digit; JavaScript rounds it up. */
function exponentialHalfEven(value: number, digits: number): string {
  const mayTie = Number.isInteger(value * 2 ** 20);
  const tie = mayTie && /^(.*[02468])50{30}(e.*)$/.exec(value.toExponential(digits + 30));
  return tie ? tie[1] + tie[2] : value.toExponential(digits - 1);
}

/** A value as an error message shows it: strings in quotes, and never at great length. */
export function show(value: unknown): string {
  if (typeof value === "string") {
    return JSON.stringify(value.length > 40 ? `${value.slice(0, 40)}...` : value);
  }
  if (typeof value === "bigint") return `${value}n`;
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "an array";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

/** "1 row", "2 rows". */
export function plural(count: number, one: string, many: string = `${one}s`): string {
  return `${count} ${count === 1 ? one : many}`;
}

/** The first few items, separated by commas. */
export function listed(items: readonly unknown[], most: number = 8): string {
  const rest = items.length - most;
  return items.slice(0, most).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Refuses an option whose name is not known, since a typing mistake would else pass unseen. */
export function checkOptionNames(options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`The options must be an object, not ${show(options)}`);
  }
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new TypeError(`Unknown option ${show(unknown)}. The options are ${known.join(", ")}`);
  }
}

/** Refuses a value such as "no", which would else count as true. */
export function checkSwitch(name: string, given: boolean | undefined): void {
  if (given === undefined || typeof given === "boolean") return;
  throw new TypeError(`${name} must be true or false, not ${show(given)}`);
}

let speaksFlags = false;

/** From now on messages name flags, as the command line needs. Call it before the library loads. */
export function speakFlags(): void {
  speaksFlags = true;
}

/** Words for a program, which sets options, or for the command line. */
export function optionOr(option: string, flags: string): string {
  return speaksFlags ? flags : option;
}

/** What follows an option's name on the command line: its flag. */
export function flag(flags: string): string {
  return optionOr("", ` (${flags})`);
}
