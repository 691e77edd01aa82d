/**
 * The records that TypeScript writes into the heap and the routines read. This file is compiled
 * both as TypeScript and as AssemblyScript, so it holds nothing but integer constants.
 *
 * A field is a byte offset. It holds a 32-bit count or address unless marked f64. "Real" is float32
 * or float64, as KERNEL_BYTES says.
 * @module
 */

// What turns the dot product or squared distance of two rows into a kernel value.
export const IDENTITY = 0;
export const POLYNOMIAL = 1;
export const GAUSSIAN = 2;
export const SIGMOID = 3;
/** The squared distance itself. */
export const DISTANCE = 4;
// From here on the distance is the sum of |u - v|. It is |u| + |v| - 2 s, as the squared one is, where
// the size |u| is a sum of absolute values, and s sums what the two values have in common.
export const LAPLACIAN = 5;
/** That distance itself. */
export const MANHATTAN = 6;

// How the dot products or distances of a block are computed.
/** Dense rows times dense columns. */
export const DENSE = 0;
/** The same tiles with sums of (u - v)^2, which do not cancel. */
export const DIFFERENCE = 1;
/** Sparse rows times dense columns. */
export const PANEL = 2;
/** Sparse rows times an index from each feature to the columns that have it. */
export const INVERTED = 3;
/** Sums of (u - v)^2 over two sparse rows: slow, but free of cancellation. */
export const MERGE = 4;
/** Looked up in a float64 table, at row id * KERNEL_FEATURES + column id. */
export const TABLE = 5;

export const KERNEL_GAMMA = 0; // f64
export const KERNEL_COEF0 = 8; // f64
export const KERNEL_SHAPE = 16;
export const KERNEL_DEGREE = 20;
export const KERNEL_METHOD = 24;
export const KERNEL_BYTES = 28;
export const KERNEL_FEATURES = 32;
/** f64[features], taken off every row by DENSE and DIFFERENCE; or the table of TABLE. */
export const KERNEL_DATA = 36;
/** 1 if column k of DENSE has no feature after the k-th. */
export const KERNEL_IS_TRIANGULAR = 40;
/** If not 0, f32[256]: exp(2 gamma k), by which a Gaussian of counts is looked up. */
export const KERNEL_POWERS = 44;
/** In float32, DENSE and DIFFERENCE sum this many features at a time, and then add up those sums. */
export const KERNEL_RUN_FEATURES = 48;
/**
 * If not 0, real[place][place], with rows KERNEL_TABLE_STRIDE bytes apart: the distances or dot
 * products that the method would compute, to the last bit. Nothing is then packed.
 */
export const KERNEL_TABLE = 52;
export const KERNEL_TABLE_STRIDE = 56;
/** i32[id]: each data row's place in that table. */
export const KERNEL_TABLE_PLACES = 60;
export const KERNEL_SIZE = 64;
/** After the powers, the first sixteen of them again, as u8[byte of the float][16]. */
export const POWER_PLANES = 1024;

// A packed list is a list of rows of one CSR matrix, serving as the rows or as the columns of a block.
export const PACKED_INDPTR = 0;
export const PACKED_INDICES = 4;
export const PACKED_VALUES = 8;
/**
 * f64 per matrix row: the size, as the distance measures it, of the features that the other packed list lacks. TABLE has none.
 */
export const PACKED_OUTSIDE = 12;
export const PACKED_IDS = 16;
export const PACKED_COUNT = 20;
/**
 * Real per entry: what it adds to every squared distance, or with KERNEL_POWERS a column's factor.
 * Filled by packing.
 */
export const PACKED_NORMS = 24;
/** The method's own arrangement of the values. Filled by packing. */
export const PACKED_COPY = 28;
/** 1 for the columns of PANEL when they and the rows hold only 0 and 1, and are packed as bytes. */
export const PACKED_COUNTS = 32;
/** 0 if the method gives distances and no norm adds to them. Filled by packing. */
export const PACKED_HAS_NORMS = 36;
export const PACKED_SIZE = 40;

// A job computes kernel rows, then adds coefficient * row to an output for each of its terms.
// It is cut into strips of columns, which threads take one at a time.
export const JOB_KERNEL = 0;
/**
 * If these are the columns themselves, only the values from the diagonal on are sure to be
 * computed.
 */
export const JOB_ROWS = 4;
export const JOB_COLUMNS = 8;
/** A place for each row, padded to a whole tile. */
export const JOB_PLACES = 12;
export const JOB_TERMS = 16;
export const JOB_TERM_COUNT = 20;
export const JOB_STRIP_WIDTH = 24;
/**
 * If not 0, f64[features]: the job adds each column's dot product with it to JOB_OUTPUT instead.
 */
export const JOB_WEIGHTS = 28;
/** The first output, f64 per column. The others follow at steps of JOB_OUTPUT_STRIDE bytes. */
export const JOB_OUTPUT = 32;
/** 1 if row k of the job is at scratch row k, and every term is of such a row. */
export const JOB_IS_SCRATCH = 36;
export const JOB_OUTPUT_STRIDE = 40;
/**
 * If not 0, the job has no terms, and copies its scratch rows to JOB_OUTPUT and their transpose to
 * this address. Both have rows JOB_OUTPUT_STRIDE bytes apart.
 */
export const JOB_TRANSPOSE = 44;
/**
 * If not 0, the job is cut into strips of terms, and has neither rows nor columns. Each term picks
 * JOB_PICKED values, at these positions, from the row at its TERM_SOURCE into that at its TERM_PLACE.
 * It may go on to a multiple of four.
 */
export const JOB_POSITIONS = 48;
export const JOB_PICKED = 52;
export const JOB_SIZE = 56;

export const TERM_COEFFICIENT = 0; // f64
export const TERM_PLACE = 8;
/** Which of the job's outputs the term adds to. */
export const TERM_OUTPUT = 12;
/** In a job with JOB_POSITIONS, that word holds the row to pick from. */
export const TERM_SOURCE = 12;
export const TERM_SIZE = 16;

/** The most rows in one job, unless all have addresses. */
export const BATCH_ROWS = 256;
/** A place up to this number is a row of the thread's scratch; a larger one is an address. */
export const LAST_SCRATCH_ROW = 256;
/** Added to a scratch row's length, so that rows do not share cache sets. */
export const SCRATCH_SKEW = 64;
/** Rows in a dense tile. */
export const TILE_ROWS = 4;
/** Bytes of one feature across a dense tile's columns: two vectors. */
export const TILE_BYTES = 32;
/** Bytes of one feature across a panel's columns: eight vectors. */
export const PANEL_BYTES = 128;
/** Columns in a panel of 0/1 data: two vectors of bytes. */
export const COUNT_COLUMNS = 32;
/** Every array with an entry a column has room for a multiple of this many. */
export const COLUMN_PADDING = 32;
