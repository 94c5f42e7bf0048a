// @ts-check
// The table of counts that is fitted: an example, files, or the columns that a link brought.

import { call } from "../api.js";
import { find, setOptions } from "../dom.js";

/** @import { Explorer, Schemas } from "../types.js" */
/** @import { Column } from "../fitting/choices.js" */
/** @typedef {{ columns?: Column[], warnings?: Schemas["ResultWarning"][], message?: string }} Table or why there is none */

/** @type {(file: File) => Promise<Table>} */
function read(file) {
  const options = ["decimal", "dates"].map((id) => [id, find(`#${id}`).value]).filter(([, value]) => value);
  return call(`v1/tables?${new URLSearchParams(options)}`, { body: file }).catch((error) => error);
}

export class Counts {
  /** @type {Column[]} */
  columns = [];
  /** @type {Schemas["ResultWarning"][]} */
  warnings = [];
  fault = "";
  #readings = 0;
  /** @type {File[]} those beside the first table */
  #further = [];
  #explorer;
  #onChange;

  /**
   * @param {Explorer} explorer
   * @param {Column[] | undefined} linked
   * @param {(added?: { name: string, columns: string[] }) => void} onChange told of a further file's columns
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
    find("#file").addEventListener("change", () => {
      this.#further = [];
      this.#readFiles();
    });
    for (const id of ["#decimal", "#dates"]) find(id).addEventListener("change", () => this.#readFiles());
    find("#another-file").addEventListener("change", () => {
      const [file] = find("#another-file").files;
      find("#another-file").value = "";
      if (file) this.#add(file);
    });
    if (linked) this.#use({ columns: linked }, "These counts came with the link.");
    else if (find("#file").files.length && !state.dataset) this.#readFiles(); // chosen while the page was loading
    else this.#useExample();
  }

  #useExample() {
    const example = this.#explorer.datasets.find(({ id }) => id === this.#explorer.state.dataset);
    this.#readings++;
    this.#further = [];
    find("#file").value = "";
    find("#unclear").hidden = true;
    this.#use(example ?? {}, example ? `${example.description} ${example.credit}` : "");
  }

  async #readFiles() {
    const [[file], reading, further] = [find("#file").files, ++this.#readings, this.#further];
    if (!file) return;
    find("#dataset").value = "";
    this.#explorer.change({ dataset: "" });
    const table = await read(file);
    if (reading !== this.#readings) return;
    find("#unclear").hidden = false;
    this.#use(table, "");
    this.#onChange();
    for (const other of this.columns.length ? further : []) if (reading === this.#readings) await this.#add(other);
  }

  /** @param {File} file */
  async #add(file) {
    const reading = this.#readings;
    const { columns = [], warnings = [], message } = await read(file);
    if (reading !== this.#readings) return;
    find("#unclear").hidden = false;
    find("#fit-error").textContent = message ? `${file.name}: ${message}` : "";
    if (message) return;
    if (!this.#further.includes(file)) this.#further = [...this.#further, file];
    const title = file.name.replace(/\.\w+$/, "");
    const taken = (/** @type {number} */ n) => this.columns.some(({ name }) => name.endsWith(`(file ${n})`));
    let number = 2;
    while (taken(number)) number++;
    const own = columns.map(({ name, values }) => ({ name: `${name} (file ${number})`, values }));
    this.columns = [...this.columns, ...own];
    this.warnings = [...this.warnings, ...warnings.map((warning) => ({ ...warning, message: `${file.name}: ${warning.message}` }))];
    // The link must now hold the counts themselves.
    this.#explorer.change({ dataset: "" });
    this.#onChange({ name: title, columns: own.map(({ name }) => name) });
  }

  /**
   * @param {Table} table
   * @param {string} credit
   */
  #use({ columns = [], warnings = [], message = "" }, credit) {
    this.fault = message;
    this.columns = columns;
    this.warnings = warnings;
    find("#credit").textContent = credit;
  }
}
