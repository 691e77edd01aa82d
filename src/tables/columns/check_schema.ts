/** Checks a schema that comes from a file. @module */
import { isCount, isNumber, isObject, isString, listOf } from "../../formats/json_file.ts";
import { DATE_ORDERS } from "../cells/dates.ts";
import { isNotation } from "../cells/notation.ts";
import { DATE_PARTS } from "./date_parts.ts";
import { allNamesOf } from "./features.ts";
import type { ColumnSchema, Schema } from "./schema.ts";

function isNames(names: unknown): boolean {
  return names === undefined || listOf(isString)(names);
}

function isPlaced(part: unknown): part is Record<string, unknown> {
  return isObject(part) && isString(part.name) && isCount(part.position);
}

function isStyle(style: unknown): boolean {
  return style === undefined ||
    (isObject(style) && (style.decimal === "." || style.decimal === ",") &&
      isString(style.sign ?? "") &&
      [undefined, "compact", "duration"].includes(style.kind as string));
}

function isDates(dates: unknown): boolean {
  return isObject(dates) && listOf(isString)(dates.parts) &&
    dates.parts.every((part) => Object.hasOwn(DATE_PARTS, part)) &&
    DATE_ORDERS.some((order) => order === (dates.order ?? order)) && isMonths(dates.months ?? {});
}

function isMonths(months: unknown): boolean {
  return isObject(months) && Object.values(months).every((month) => isCount(month) && month <= 12);
}

function isWords(words: unknown): boolean {
  return isObject(words) && listOf(isString)(words.vocabulary) && listOf(isNumber)(words.weights) &&
    words.weights.length === words.vocabulary.length &&
    words.weights.every((weight) => weight > 0) &&
    isCount(words.runs ?? 0);
}

function isColumn(value: unknown): value is ColumnSchema {
  if (!isPlaced(value)) return false;
  const { categories, pooled, style, dates, words, means, kept = [] } = value;
  const isWellFormed = isNames(categories) && isNames(pooled) && isStyle(style) &&
    (dates === undefined || isDates(dates)) && (words === undefined || isWords(words)) &&
    [categories, dates, words, value.isVector].filter(Boolean).length <= 1 &&
    (!value.hasNewFeature || (!pooled && !!(categories ?? words)));
  if (!isWellFormed || !listOf(isNumber)(means) || !listOf(isCount)(kept)) return false;
  const width = allNamesOf(value as unknown as ColumnSchema).length;
  return means.length === (words ? 0 : width) &&
    kept.every((at, k) => at < width && at > (kept[k - 1] ?? -1));
}

export function isSchema(value: unknown): value is Schema {
  return isObject(value) && isPlaced(value.label) && isNames(value.label.classes) &&
    isStyle(value.label.style) && listOf(isColumn)(value.columns) &&
    [value.leftOut, value.unselected].every((own) => listOf(isPlaced)(own ?? [])) &&
    isPlaced(value.group ?? value.label) &&
    isCount(value.width) && typeof value.hasHeader === "boolean" &&
    typeof value.fillsMissing === "boolean" && isNotation(value.notation ?? {}) &&
    isNames(value.labelCodes) && (isString(value.inlier) || isNumber(value.inlier ?? 1));
}
