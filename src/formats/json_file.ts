/** What the package's JSON files share: a `format` name and a `version`. @module */
import { messageOf, show } from "../common/text.ts";
import { kindOfText, wrongKind } from "./file_kind.ts";
import { FormatError } from "./format_error.ts";

/** Reads the fields of a JSON object, with a `FormatError` for any that is not as it should be. */
export class JsonFields {
  readonly name: string;
  readonly #object: Record<string, unknown>;

  /** `json` is text or what `JSON.parse` made of it. */
  constructor(json: unknown, name: string) {
    this.name = name;
    try {
      if (typeof json === "string") json = JSON.parse(json.replace(/^\ufeff/, ""));
    } catch (error) {
      const kind = kindOfText(json as string) ?? "json";
      throw this.error(
        kind === "json"
          ? `it is damaged or cut off (${messageOf(error)})`
          : wrongKind(kind, "json"),
      );
    }
    if (typeof json !== "object" || json === null) {
      throw this.error(`${show(json)} is not a JSON object`);
    }
    this.#object = json as Record<string, unknown>;
  }

  /** The `format` field, unchecked. */
  get format(): unknown {
    return this.#object.format;
  }

  get keys(): string[] {
    return Object.keys(this.#object);
  }

  /** Refuses another format, or a version after `latest`. */
  expect(format: string, latest: number): this {
    if ("opencv_ml_svm" in this.#object) throw this.error(wrongKind("opencv", "json"));
    if (this.format !== format) {
      throw this.error(`its format is ${show(this.format)}, not "${format}"`);
    }
    const version = this.get("version", isCount);
    if (version >= 1 && version <= latest) return this;
    throw this.error(
      `it has format version ${version}, and this release reads up to ${latest}. Upgrade the package`,
    );
  }

  get<T>(key: string, isValid: (value: unknown) => value is T): T {
    const value = this.#object[key];
    if (isValid(value)) return value;
    throw this.error(`the field "${key}" is ${value === undefined ? "missing" : "damaged"}`);
  }

  optional<T>(key: string, isValid: (value: unknown) => value is T): T | undefined {
    return this.#object[key] === undefined ? undefined : this.get(key, isValid);
  }

  error(reason: string): FormatError {
    return new FormatError(this.name, undefined, reason);
  }
}

export function isNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

export function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0;
}

export function isBoolean(value: unknown): value is boolean {
  return typeof value === "boolean";
}

export function isString(value: unknown): value is string {
  return typeof value === "string";
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function listOf<T>(
  isItem: (value: unknown) => value is T,
): (value: unknown) => value is T[] {
  return (value): value is T[] => Array.isArray(value) && value.every(isItem);
}
