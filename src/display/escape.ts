/** Makes text safe inside an element or a quoted attribute of HTML or SVG. */
export function escapeMarkup(text: string): string {
  return text
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    // XML has no way to write most control characters.
    .replace(/[^\P{Cc}\t\n\r]/gu, "\ufffd");
}
