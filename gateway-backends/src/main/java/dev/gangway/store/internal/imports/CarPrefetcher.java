package dev.gangway.store.internal.imports;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.car.CarReader;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Interrupts;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;

/**
 * Reads and verifies a CAR on a thread of its own, a megabyte ahead of the thread that stores it.
 */
public final class CarPrefetcher {
  private static final int BATCH_BYTES = 1 << 20;
  private static final int BLOCK_OVERHEAD = 400;

  private CarPrefetcher() {}

  /** Only one batch is read at a time, so the reader is never used by two threads at once. */
  public static void drain(CarReader car, BlockSink sink) throws IOException {
    ExecutorService reader =
        Executors.newSingleThreadExecutor(DaemonThreads.named("gangway-import"));
    try {
      Future<List<Block>> next = reader.submit(() -> readBatch(car));
      for (List<Block> batch = next.get(); !batch.isEmpty(); batch = next.get()) {
        next = reader.submit(() -> readBatch(car));
        for (Block block : batch) {
          sink.accept(block);
        }
      }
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
