/// <reference lib="dom" />
/** The model's controls. The option string holds the state; each edits its own flag. @module */

const CONTROLS: Record<
  string,
  { flag: string; isLogarithmic?: boolean; applies?(type: number, kernel: number): boolean }
> = {
  svmType: { flag: "-s" },
  kernelType: { flag: "-t" },
  cost: { flag: "-c", isLogarithmic: true, applies: (type) => type === 0 || type >= 3 },
  gamma: { flag: "-g", isLogarithmic: true, applies: (_, kernel) => kernel !== 0 },
  degree: { flag: "-d", applies: (_, kernel) => kernel === 1 },
  nu: { flag: "-n", applies: (type) => type === 1 || type === 2 || type === 4 },
  epsilon: { flag: "-p", applies: (type) => type === 3 },
};

export function byId<T extends HTMLElement = HTMLInputElement>(id: string): T {
  return document.getElementById(id) as T;
}

/** Sets one parameter in the option string. */
export function setOption(name: string, value: number): void {
  const { flag } = CONTROLS[name];
  const options = byId("options");
  const pattern = new RegExp(`(^|\\s)${flag}\\s+\\S+`, "g");
  const setting = ` ${flag} ${value}`;
  options.value =
    (pattern.test(options.value)
      ? options.value.replace(pattern, setting)
      : options.value + setting).trim();
  showValue(name, value);
}

function showValue(name: string, value: number): void {
  const control = byId(name);
  const output = control.nextElementSibling;
  const text = String(Number(value.toPrecision(4)));
  if (!output) return;
  output.textContent = text;
  control.setAttribute("aria-valuetext", text);
}

/**
 * Moves the controls to the settings that the server read, and turns off those that have no effect.
 */
export function showSettings(settings: Record<string, number>): void {
  for (const [name, { isLogarithmic, applies }] of Object.entries(CONTROLS)) {
    const control = byId(name);
    control.value = String(isLogarithmic ? Math.log10(settings[name]) : settings[name]);
    control.disabled = applies?.(settings.svmType, settings.kernelType) === false;
    showValue(name, settings[name]);
  }
}

export function watchControls(onChange: () => void): void {
  byId("options").addEventListener("input", onChange);
  for (const [name, { isLogarithmic }] of Object.entries(CONTROLS)) {
    byId(name).addEventListener("input", () => {
      const position = Number(byId(name).value);
      setOption(name, isLogarithmic ? Number((10 ** position).toPrecision(2)) : position);
      onChange();
    });
  }
}
