/** The parts of the help that several commands share. @module */

export const TRAINING_HELP =
  `  -s TYPE      0 C-SVC (default), 1 nu-SVC, 2 one-class, 3 epsilon-SVR, 4 nu-SVR
  -t KERNEL    0 linear        u.v
               1 polynomial    (gamma u.v + coef0)^degree
               2 RBF (default) exp(-gamma |u - v|^2)
               3 sigmoid       tanh(gamma u.v + coef0)
               4 precomputed   the file holds the kernel values
               5 Laplacian     exp(-gamma sum |u - v|); LIBSVM cannot read such a model
  -d DEGREE    default 3
  -g GAMMA     default 1 / the largest feature index
  -r COEF0     default 0
  -c COST      for C-SVC and regression; default 1
  -n NU        for nu-SVC, one-class and nu-SVR; default 0.5
  -p EPSILON   half the width of epsilon-SVR's tube; default 0.1
  -m MB        cap on the kernel cache, over all threads; default 1000
  -e GAP       the solver's tolerance; default 0.001
  -h 0|1       shrinking; default 1
  -b 0|1       fit probability estimates; default 0
  -wLABEL W    multiply the cost of one class by W, as in -w1 5 or, by name, -wYes 5
  -v FOLDS     cross-validate
  -q           print no reports
  --balanced          weight each class by the inverse of its size
  --threads N         default: all cores; the result does not depend on it
  --blas              use the system's BLAS, which is faster on wide rows; needs Deno's --allow-ffi
  --seed N            for the folds; the default, 1, gives LIBSVM's on Linux
  --max-iterations N  for each class pair
  --max-vectors N     a model of at most N vectors: approximate, and far faster on large data`;

export const TABLE_HELP =
  `For a table, which is a CSV, TSV, JSON Lines, JSON, Parquet or .xlsx file:
  --label COLUMN       the column to predict, by name or number from 1; one-class models need none
  --auto [yes|no]      choose each column's kind: fill in missing cells, leave out ids, read dates,
                       free text, amounts and vectors, pool rare categories; the default of easy
  --missing drop|mean  drop rows with a missing cell, or fill in the column's mean
  --features A,B       the columns to learn from; default: all others
  --ignore A,B         columns to leave out
  --group COLUMN       rows with one value here, such as a patient's, stay in one fold; no feature
  --text A,B           columns to one-hot encode although they hold numbers
  --dates A,B          columns of dates or times
  --words A,B          columns of free text
  --ngrams             give free text its pairs of words and runs of letters too
  --vectors A,B        columns whose cells are lists of numbers, such as embeddings
  --sheet NAME         the sheet of a workbook, by name or number from 1; default: the table's
  --range RANGE        the lines or cells of the table, header first, as 3:80, B3:F80 or B3
  --date-order ORDER   dmy, mdy or ymd, for dates such as 01/02/2024
  --quotes yes|no      no reads every quote as text; yes refuses one that is not CSV quoting
  --na X,Y             the texts that mean "missing", in place of NA, N/A, ? and others
  --header yes|no  --delimiter CHAR  --decimal .|,  --encoding NAME
                       detected if not given

A file may be gzipped, an http(s) URL, or - for standard input.`;

export const EVALUATOR_NAMES =
  `accuracy (default), geometric-mean, balanced-accuracy, macro-f1, mcc, auc,
                         precision:LABEL, recall:LABEL, f1:LABEL, auc:LABEL;
                         for regression mse (default), mae, r2, scc`;
