package dev.gangway.store.internal.imports;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.car.CarReader;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Interrupts;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/**
 * Reads and verifies a CAR on a thread of its own, a few megabytes ahead of the thread that stores
 * it.
 */
public final class CarPrefetcher {
  private static final int BATCH_BYTES = 1 << 20;
  private static final int BLOCK_OVERHEAD = 400;

  /**
   * Reading and storing each stall now and then, on the disk or the JIT compiler, but seldom
   * together. A few batches in between keep both threads busy.
   */
  private static final int BATCHES_AHEAD = 4;

  private CarPrefetcher() {}

  /**
   * Sends every block of a CAR to {@code sink}, on the calling thread. Batches are read one at a
   * time, so {@code car} is never used by two threads at once.
   */
  public static void drain(CarReader car, BlockSink sink) throws IOException {
    ExecutorService reader =
        Executors.newSingleThreadExecutor(DaemonThreads.named("gangway-import"));
    try {
      Deque<Future<List<Block>>> ahead = new ArrayDeque<>();
      List<Block> batch;
      do {
        while (ahead.size() <= BATCHES_AHEAD) {
          ahead.add(reader.submit(() -> readBatch(car)));
        }
        batch = ahead.remove().get();
        for (Block block : batch) {
          sink.accept(block);
        }
      } while (!batch.isEmpty());
    } catch (ExecutionException e) {
      throw e.getCause() instanceof IOException failure
          ? failure
          : new IOException(String.valueOf(e.getCause()), e.getCause());
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the import");
    } finally {
      reader.shutdownNow();
    }
  }

  private static List<Block> readBatch(CarReader car) throws IOException {
    List<Block> batch = new ArrayList<>();
    for (long bytes = 0; bytes < BATCH_BYTES; ) {
      Optional<Block> block = car.next();
      if (block.isEmpty()) {
        break;
      }
      batch.add(block.get());
      bytes += BLOCK_OVERHEAD + block.get().size();
    }
    return batch;
  }
}
