import { parseArgs } from "@std/cli";
import { parseDecimal, show } from "../common/text.ts";
import { readFlags, TRAINING_FLAGS, UnknownFlagError } from "../options/flags.ts";
import type { TrainOptions } from "../options/options.ts";
import { notice } from "./terminal.ts";

/** No word of a command line can hold this character. */
const MARK = "\0";

/** These flags take yes or no, and alone they mean yes. */
const SWITCHES = ["--auto", "--ngrams"];

/** A mistake in the command line, after which the way to the help is shown. */
export class UsageError extends Error {}

/** A command's own flags. Any other flag is left for `trainingOptions`. */
export interface FlagSpec {
  /** Long flags that take a value, and those that do not, without their dashes. */
  strings?: readonly string[];
  booleans?: readonly string[];
  /** One-dash flags, each with its number of values. */
  short?: Readonly<Record<string, number>>;
}

export class Arguments {
  /** The words that no flag has taken, in order. */
  #rest: string[];
  /** All flags of the command. */
  #known: string[];
  readonly #long: Record<string, unknown>;
  readonly #short = new Map<string, string[]>();

  constructor(words: readonly string[], { strings = [], booleans = [], short = {} }: FlagSpec) {
    this.#known = [...Object.keys(short), ...[...booleans, ...strings].map((name) => `--${name}`)];
    words = words.flatMap((word, k, all) =>
      SWITCHES.includes(word) && !/^(yes|no|true|false)$/.test(all[k + 1]) ? [word, "yes"] : word
    );
    // parseArgs would take LIBSVM's "-w-1 5" or "-r -1" apart, so it gets each word with one dash,
    // and each long flag that is not this command's, behind a mark that makes it plain text.
    const isOwn = (word: string): boolean =>
      this.#known.includes(word.split("=")[0]) && word[1] === "-";
    const hidden = words.map((word, k) =>
      isOwn(word) && !strings.includes(words[k - 1]?.slice(2)) ? word : MARK + word
    );
    const { _: rest, ...long } = words.some(isOwn)
      ? parseArgs(hidden, { string: [...strings], boolean: [...booleans] })
      : { _: hidden };
    this.#long = long;
    const bare = strings.find((name) => hidden.at(-1) === `--${name}`);
    if (bare) throw new UsageError(`The option --${bare} needs a value`);
    this.#rest = rest.map((word) => String(word).slice(MARK.length));
    for (let k = 0; k < this.#rest.length; k++) {
      const word = this.#rest[k];
      if (!Object.hasOwn(short, word)) continue;
      const count = short[word];
      const [, ...values] = this.#rest.splice(k--, count + 1);
      if (values.length === count) this.#short.set(word, values);
      else {throw new UsageError(
          `The option ${word} needs ${count > 1 ? `${count} values` : "a value"}`,
        );}
    }
  }

  /** The value of "--name" or of "-x". */
  text(flag: string, position: number = 0): string | undefined {
    return flag.startsWith("--")
      ? (this.#long[flag.slice(2)] as string | undefined)?.replace(MARK, "")
      : this.#short.get(flag)?.[position];
  }

  number(flag: string, position: number = 0): number | undefined {
    const text = this.text(flag, position);
    return text === undefined ? undefined : numberArgument(text, flag);
  }

  /** The value of a flag that takes yes or no. */
  yesOrNo(flag: string): boolean | undefined {
    const text = this.text(flag);
    if (text === undefined) return undefined;
    if (text === "yes" || text === "no") return text === "yes";
    throw new UsageError(`${flag} takes yes or no, not ${show(text)}`);
  }

  /** The values of a flag that takes a list with commas. */
  list(flag: string): string[] | undefined {
    return this.text(flag)?.split(",");
  }

  has(flag: string): boolean {
    return flag.startsWith("--") ? Boolean(this.#long[flag.slice(2)]) : this.#short.has(flag);
  }

  /** Says so if any of these flags is given. It does not refuse them, as scripts may have them. */
  ignore(flags: readonly string[], reason: string): void {
    for (const flag of flags) {
      if (this.has(flag)) notice(`Note: ${flag} is ignored, since ${reason}`);
    }
  }

  /** Takes the flags of `svm-train`, or some of them, out of the words that are left. */
  trainingOptions(flags: readonly string[] = TRAINING_FLAGS): TrainOptions {
    this.#known = [...flags, ...this.#known];
    const { options, rest } = readFlags(this.#rest, this.#known);
    this.#rest = rest;
    return options;
  }

  /** Checks the words that are left: `required` names those that must be there. */
  operands(
    required: readonly string[],
    optional: number = 0,
  ): string[] {
    const words = this.#rest;
    const unknown = words.find((word) => /^-[^\d]/.test(word));
    if (unknown) throw new UnknownFlagError(unknown, this.#known);
    if (words.length < required.length) {
      throw new UsageError(`The ${required[words.length]} is missing`);
    }
    const most = required.length + optional;
    if (words.length <= most) return [...words];
    throw new UsageError(
      `There is a stray word: at most ${most} can follow the options, not ${
        words.map(show).join(", ")
      }`,
    );
  }
}

export function numberArgument(text: string, what: string): number {
  const value = parseDecimal(text);
  if (Number.isNaN(value)) throw new UsageError(`${what} needs a number, not ${show(text)}`);
  return value;
}
