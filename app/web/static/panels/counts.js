// @ts-check
// The table of counts that is fitted: an example, a file, or the columns that a link brought.

import { call } from "../api.js";
import { find, setOptions } from "../dom.js";

/** @import { Explorer, Schemas } from "../types.js" */
/** @typedef {{ name: string, values: (number | null)[] }} Column */

export class Counts {
  /** @type {Column[]} */
  columns = [];
  /** @type {Schemas["ResultWarning"][]} */
  warnings = [];
  fault = "";
  #readings = 0;
  #explorer;
  #onChange;

  /**
   * @param {Explorer} explorer
   * @param {Column[] | undefined} linked
   * @param {() => void} onChange
   */
  constructor(explorer, linked, onChange) {
    const { state, datasets, change } = explorer;
    this.#explorer = explorer;
    this.#onChange = onChange;
    setOptions(find("#dataset"), [["", "none"], ...datasets.map(({ id, name }) => [id, name])], state.dataset);
    find("#dataset").addEventListener("change", () => {
      change({ dataset: find("#dataset").value });
      this.#useExample();
      onChange();
    });
    for (const id of ["#file", "#decimal", "#dates"]) find(id).addEventListener("change", () => this.#readFile());
    if (linked) this.#use({ columns: linked }, "These counts came with the link.");
    else this.#useExample();
  }

  #useExample() {
    const example = this.#explorer.datasets.find(({ id }) => id === this.#explorer.state.dataset);
    this.#readings++;
    find("#file").value = "";
    find("#unclear").hidden = true;
    this.#use(example ?? {}, example ? `${example.description} ${example.credit}` : "");
  }

  async #readFile() {
    const [[file], reading] = [find("#file").files, ++this.#readings];
    if (!file) return;
    find("#dataset").value = "";
    this.#explorer.change({ dataset: "" });
    const options = ["decimal", "dates"].map((id) => [id, find(`#${id}`).value]).filter(([, value]) => value);
    const table = await call(`v1/tables?${new URLSearchParams(options)}`, { body: file }).catch((error) => error);
    if (reading !== this.#readings) return;
    find("#unclear").hidden = false;
    this.#use(table, "");
    this.#onChange();
  }

  /**
   * @param {{ columns?: Column[], warnings?: Schemas["ResultWarning"][], message?: string }} table or why there is none
   * @param {string} credit
   */
  #use({ columns = [], warnings = [], message = "" }, credit) {
    this.fault = message;
    this.columns = columns;
    this.warnings = warnings;
    find("#credit").textContent = credit;
  }
}
