import { GCProfiler, getHeapStatistics } from 'node:v8';

/** Gives a function that tells how many bytes of heap were allocated since: kept plus collected. */
export function countAllocations() {
  const profiler = new GCProfiler();
  profiler.start();
  const usedBefore = getHeapStatistics().used_heap_size;
  return function stop() {
    let bytes = getHeapStatistics().used_heap_size - usedBefore;
    for (const { beforeGC, afterGC } of profiler.stop().statistics) {
      bytes += beforeGC.heapStatistics.usedHeapSize - afterGC.heapStatistics.usedHeapSize;
    }
    return bytes;
  };
}
