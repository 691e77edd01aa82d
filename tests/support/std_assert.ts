// Stands in for `@std/assert`, with the part of it that the tests use.
// `deno add jsr:@std/assert` replaces it.
import strict from "node:assert/strict";

export function assert(condition: unknown, message = ""): asserts condition {
  strict.ok(condition, message || "Expected a true value");
}

export function assertEquals<T>(actual: T, expected: T, message?: string): void {
  if (message) strict.deepEqual(actual, expected, message);
  else strict.deepEqual(actual, expected);
}

export function assertNotEquals<T>(actual: T, expected: T): void {
  strict.notDeepEqual(actual, expected);
}

export function assertAlmostEquals(
  actual: number,
  expected: number,
  tolerance = 1e-7,
  message = "",
): void {
  strict.ok(
    Math.abs(actual - expected) <= tolerance,
    `${actual} is not within ${tolerance} of ${expected} ${message}`,
  );
}

export function assertMatch(actual: string, expected: RegExp): void {
  strict.match(actual, expected);
}

export function assertStringIncludes(actual: string, expected: string): void {
  strict.ok(
    actual.includes(expected),
    `${JSON.stringify(actual.slice(0, 2000))} lacks ${JSON.stringify(expected)}`,
  );
}

type ErrorClass<E extends Error> = abstract new (...args: never[]) => E;

function checkError<E extends Error>(error: unknown, Class: ErrorClass<E>, includes: string): E {
  strict.ok(error instanceof Class, `Expected a ${Class.name}, but got ${error}`);
  assertStringIncludes(error.message, includes);
  return error;
}

export function assertThrows<E extends Error>(
  call: () => unknown,
  Class: ErrorClass<E>,
  includes = "",
): E {
  try {
    call();
  } catch (error) {
    return checkError(error, Class, includes);
  }
  strict.fail(`Expected an error with "${includes}"`);
}

export async function assertRejects<E extends Error>(
  call: () => PromiseLike<unknown>,
  Class: ErrorClass<E>,
  includes = "",
): Promise<E> {
  try {
    await call();
  } catch (error) {
    return checkError(error, Class, includes);
  }
  strict.fail(`Expected a rejection with "${includes}"`);
}
