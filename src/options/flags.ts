/** The option strings of `svm-train`, to and from options objects. @module */
import { parseDecimal, show } from "../common/text.ts";
import {
  DEFAULTS,
  givenWeights,
  type RuleName,
  RULES,
  type Settings,
  type TrainOptions,
} from "./options.ts";
import { KERNEL_TYPES, SVM_TYPES } from "./svm_types.ts";

const NAMES = Object.keys(RULES) as RuleName[];

/** The flags of training, as a message lists them. */
export const TRAINING_FLAGS: readonly string[] = [
  ...NAMES.map((name) => RULES[name].flag),
  "-wLABEL",
  "--balanced",
];

/** A flag that the caller does not take. */
export class UnknownFlagError extends TypeError {
  /** `known` has all of the caller's flags. */
  constructor(word: string, known: readonly string[]) {
    super(`Unknown option ${show(word)}. ${hintFor(word, known)}`);
  }
}

function hintFor(word: string, known: readonly string[]): string {
  const start = word.slice(0, 2);
  if (start === "-w" && known.includes("-wLABEL")) {
    return "Put an integer label or a name right after -w, as in -w1 5, -w-1 5 or -wYes 5";
  }
  if (/^-[a-z][-\d.]/.test(word) && known.includes(start)) {
    return `Put a space between ${start} and its value`;
  }
  return `The options are ${known.join(" ")}`;
}

export function splitFlags(flags: string | readonly string[]): readonly string[] {
  return typeof flags === "string" ? flags.split(/\s+/).filter((word) => word !== "") : flags;
}

/**
 * Reads flags into an options object, unchecked. `rest` has the words that belong to no flag. A
 * flag that is not in `known` is refused, even one that training takes.
 */
export function readFlags(
  words: readonly string[],
  known: readonly string[] = TRAINING_FLAGS,
): { options: TrainOptions; rest: string[] } {
  const options: Record<string, unknown> = {};
  const weights = new Map<number | string, number>();
  const rest: string[] = [];
  for (let k = 0; k < words.length; k++) {
    const word = String(words[k]);
    const [flag, attached] = word.startsWith("--") ? word.split(/=(.*)/s) : [word];
    const value = (): number | string => {
      const text = attached ?? words[++k];
      if (text === undefined) throw new TypeError(`The option ${flag} needs a value`);
      const number = parseDecimal(text);
      return Number.isNaN(number) ? text : number;
    };
    const name = NAMES.find((each) => RULES[each].flag === flag);
    const isNumbered = /^-w[-+]?\d+(\.0*)?$/.test(flag);
    const isWeight = isNumbered || (flag.startsWith("-w") && Number.isNaN(Number(flag.slice(2))));
    if (flag === "-" || !flag.startsWith("-")) rest.push(flag);
    else if (!known.includes(isWeight ? "-wLABEL" : flag)) throw new UnknownFlagError(word, known);
    else if (name === "quiet") options.quiet = true;
    else if (name) options[name] = value();
    else if (word === "--balanced") options.classWeights = "balanced";
    else if (isWeight) {
      // As in LIBSVM, weights given for one label multiply.
      const label = isNumbered ? Number(flag.slice(2)) : flag.slice(2);
      const weight = value();
      if (typeof weight === "string") {
        throw new RangeError(`${flag} needs a number, not ${show(weight)}`);
      }
      weights.set(label, (weights.get(label) ?? 1) * weight);
    } else throw new UnknownFlagError(word, known);
  }
  if (weights.size > 0) {
    if (options.classWeights) throw new TypeError("Give either -w weights or --balanced, not both");
    options.classWeights = weights;
  }
  return { options, rest };
}

/** Reads an option string, which must hold nothing else. */
export function parseFlags(
  flags: string | readonly string[],
  known?: readonly string[],
): TrainOptions {
  const { options, rest } = readFlags(splitFlags(flags), known);
  if (rest.length > 0) throw new TypeError(`Stray word ${show(rest[0])} among the options`);
  return options;
}

/** The flags for the settings that differ from the defaults. */
export function formatFlags(settings: Settings): string {
  const words: string[] = [];
  for (const name of NAMES) {
    const value = settings[name];
    const { flag } = RULES[name];
    if (value === DEFAULTS[name] || value === undefined) continue;
    if (name === "quiet") words.push(flag);
    else if (name === "svmType") words.push(`${flag} ${SVM_TYPES.indexOf(settings.svmType)}`);
    else if (name === "kernelType") {
      words.push(`${flag} ${KERNEL_TYPES.indexOf(settings.kernelType)}`);
    } else words.push(`${flag} ${Number(value)}`);
  }
  if (settings.classWeights === "balanced") words.push("--balanced");
  for (const [label, weight] of givenWeights(settings)) words.push(`-w${label} ${weight}`);
  return words.join(" ");
}
