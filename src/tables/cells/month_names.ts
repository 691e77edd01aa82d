/** The names of the months in the languages that `Intl` knows. @module */

/**
 * The words of one language's dates, by `wordsOfDate`. A month has its number from 1, and a word
 * that says nothing, such as a weekday or "de", has 0.
 */
export type MonthNames = Readonly<Record<string, number>>;

const LETTERS = [..."abcdefghijklmnopqrstuvwxyz"];
/** The commonest come first, since they win a tie. Some regions have names of their own. */
const FIRST_LOCALES = "en de fr es pt it nl pl ru tr sv de-AT es-MX sr-Latn fil".split(" ");

/** The runs of letters in a text, in lower case and without accents. */
export function wordsOfDate(text: string): string[] {
  return text.toLowerCase().normalize("NFD").replace(/[\u0300-\u036f]/g, "")
    .match(/[\p{L}\p{M}]+/gu) ?? [];
}

function namesIn(locale: string): MonthNames {
  const months = new Map<string, Set<number>>();
  const fillers: string[] = [];
  const fixed = { timeZone: "UTC", calendar: "gregory", numberingSystem: "latn" };
  for (const size of ["long", "short"] as const) {
    // Many languages inflect a month that follows a day.
    const dated = { day: "numeric", year: "numeric" } as const;
    const whole = { dateStyle: size === "long" ? "full" : "medium" } as const;
    for (const parts of [{ month: size }, { ...dated, month: size, weekday: size }, whole]) {
      const format = new Intl.DateTimeFormat(locale, { ...fixed, ...parts });
      // The firsts of a year's months fall on every weekday.
      for (let month = 1; month <= 12; month++) {
        for (const { type, value } of format.formatToParts(Date.UTC(2021, month - 1))) {
          for (const word of wordsOfDate(value)) {
            if (type !== "month") fillers.push(word);
            else months.set(word, (months.get(word) ?? new Set<number>()).add(month));
          }
        }
      }
    }
  }
  const names = new Map(fillers.map((word) => [word, 0]));
  for (const [word, [month, other]] of months) names.set(word, other ? 0 : month);
  // Programs often cut a name to three letters where Intl keeps four.
  for (const [word, month] of [...names]) {
    const start = word.slice(0, 3);
    const isOwn = [...names].every(([each, k]) => !each.startsWith(start) || k === month || !k);
    if (month && isOwn && !names.get(start)) names.set(start, month);
  }
  return Object.fromEntries([...names].sort(([a], [b]) => a < b ? -1 : 1));
}

const known = new Map<string, MonthNames>();

/** The names of each language in turn. Each takes a few milliseconds on first use. */
export function* eachLanguage(): Generator<MonthNames> {
  const codes = LETTERS.flatMap((first) => LETTERS.map((second) => first + second));
  for (const locale of Intl.DateTimeFormat.supportedLocalesOf([...FIRST_LOCALES, ...codes])) {
    if (!known.has(locale)) known.set(locale, namesIn(locale));
    yield known.get(locale)!;
  }
}
