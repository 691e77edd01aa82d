/**
 * `showPlot`: one notebook output that follows a search, or in a script a file at its end.
 * @module
 */
import { escapeMarkup, NO_MATH, notebook } from "../common/summary.ts";
import { messageOf } from "../common/text.ts";
import { warn } from "../common/warnings.ts";
import { host } from "../io/host.ts";
import { figureBundle } from "../plot/figure.ts";
import { imageHtml } from "../plot/html.ts";
import { describeProgress, type SearchProgress, type SearchScores } from "./cells.ts";
import { plotSearch } from "./plot_search.ts";

const UPDATE_INTERVAL_MS = 400;

export class LivePlot {
  readonly #broadcast = notebook();
  readonly #id = `svmkit-${Math.random().toString(36).slice(2)}`;
  #isShown = false;
  #hasWarned = false;
  #lastUpdate = -Infinity;
  #sending?: Promise<void>;

  /**
   * Redraws, unless that was done a moment ago. JupyterLab ignores updates of the Plotly type, so
   * it sends a picture.
   */
  update(progress: SearchProgress, scoresSoFar: () => SearchScores | undefined): void {
    if (
      !this.#broadcast || this.#sending || performance.now() - this.#lastUpdate < UPDATE_INTERVAL_MS
    ) return;
    const scores = scoresSoFar();
    const text = describeProgress(progress);
    this.#sending = this.#attempt(async () => {
      const figure = scores && plotSearch(scores);
      const picture = figure ? imageHtml(await figure.toSvg(), String(figure)) : "";
      await this.#send({
        "text/html": `<div ${NO_MATH}><progress value="${progress.fraction}"></progress> ${
          escapeMarkup(text)
        }</div>${picture}`,
        "text/plain": text,
      });
    }).finally(() => {
      this.#sending = undefined;
      this.#lastUpdate = performance.now();
    });
  }

  /** Shows the final plot; with no scores, takes the progress away. */
  async finish(scores: SearchScores | undefined): Promise<void> {
    await this.#sending;
    await this.#attempt(async () => {
      if (this.#broadcast) {
        return await this.#send(
          scores
            ? await figureBundle(plotSearch(scores))
            : { "text/plain": "The search gave no scores." },
        );
      }
      if (!scores) return;
      let path = "svm_search.html";
      for (let k = 2; host().inspect(path); k++) path = `svm_search_${k}.html`;
      await plotSearch(scores).save(path);
      console.log(`The plot is in ${host().inspect(path)?.realPath ?? path}`);
    });
  }

  async #send(data: Record<string, unknown>): Promise<void> {
    const type = this.#isShown ? "update_display_data" : "display_data";
    this.#isShown = true;
    await this.#broadcast!(type, { data, metadata: {}, transient: { display_id: this.#id } });
  }

  /** A plot that fails must not cost the search its result. */
  async #attempt(draw: () => Promise<void>): Promise<void> {
    try {
      await draw();
    } catch (error) {
      if (!this.#hasWarned) warn(`The plot could not be shown. ${messageOf(error)}`);
      this.#hasWarned = true;
    }
  }
}
