import type { CellValue, GrowingCells } from "./cell_store.ts";

/** The cells of records and of files whose values have types, a list for each column. */
export class ValueCells implements GrowingCells {
  length = 0;
  /** NaN stands for no value, since a list of numbers alone takes 8 bytes a cell. */
  readonly #columns: CellValue[][] = [];
  readonly #deferred = new Map<number, (row: number) => CellValue>();
  readonly #lines: number[] = [];
  readonly #positions: number[] = [];
  readonly #first: number;

  /** `first` is the position of the first row in its file. */
  constructor(first: number = 0) {
    this.#first = first;
  }

  /** A column's rows must come in rising order. */
  set(row: number, column: number, cell: CellValue): void {
    const cells = this.#columns[column] ??= [];
    while (cells.length < row) cells.push(NaN);
    cells[row] = cell ?? NaN;
  }

  /** Leaves a column unread until a cell of it is asked for. */
  defer(column: number, read: (row: number) => CellValue): void {
    this.#deferred.set(column, read);
  }

  /** Ends a row whose cells were `set`. */
  endRow(line?: number): void {
    if (line !== undefined) this.#lines.push(line);
    this.length++;
  }

  add(row: readonly CellValue[], line: number, position: number): void {
    row.forEach((cell, column) => this.set(this.length, column, cell));
    this.#positions.push(position);
    this.endRow(line);
  }

  flush(): this {
    return this;
  }

  cell(row: number, column: number): CellValue {
    const cells = this.#columns[column];
    const cell = cells ? cells[row] : this.#deferred.get(column)?.(row);
    return cell === undefined || Number.isNaN(cell) ? null : cell;
  }

  quickNumber(row: number, column: number): number {
    const cell = this.#columns[column]?.[row];
    return Number.isFinite(cell) ? cell as number : NaN;
  }

  line(row: number): number | undefined {
    return this.#lines[row];
  }

  position(row: number): number {
    return this.#positions[row] ?? this.#first + row;
  }
}
