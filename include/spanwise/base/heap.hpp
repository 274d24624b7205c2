// Batches come and go by the thousand. Left to itself, malloc hands each back to the kernel, and
// takes a page fault for every 4 KiB.
#pragma once

namespace spanwise {

/// Once, before any thread starts.
void tune_heap();

/// Asks for huge pages for what the heap has gained since. Cheap if it has not grown.
void follow_heap();

}  // namespace spanwise
