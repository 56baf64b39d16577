// Appends a batch of edges, sorted by tail, to the rows of a CSR array. `cursors` holds each row's
// next free place. The three kernels run in this order.
#include "common.cuh"

// Lowers each cursor by the place in the batch where its row begins.
KERNEL(open_rows, i64 count, const u64* tails, i64* cursors) {
  FOR_EACH(i, count)
    if (!i || tails[i - 1] != tails[i]) cursors[tails[i]] -= i;
}

KERNEL(fill_rows, i64 count, const u64* tails, const i32* batch, const i64* cursors, i32* heads) {
  FOR_EACH(i, count) heads[cursors[tails[i]] + i] = batch[i];
}

KERNEL(close_rows, i64 count, const u64* tails, i64* cursors) {
  FOR_EACH(i, count)
    if (i + 1 == count || tails[i + 1] != tails[i]) cursors[tails[i]] += i + 1;
}
