package dev.gangway.store.internal.imports;

import dev.gangway.block.Block;
import dev.gangway.block.BlockSink;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.internal.thread.Interrupts;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** Stores blocks on a thread of its own, a megabyte behind the thread that makes them. */
public final class BackgroundSink implements BlockSink, Closeable {
  private static final int BATCH_BYTES = 1 << 20;
  private static final int BLOCK_OVERHEAD = 400;

  private final BlockSink sink;
  private final ExecutorService thread =
      Executors.newSingleThreadExecutor(DaemonThreads.named("gangway-store"));
  private Future<?> storing = CompletableFuture.completedFuture(true);
  private List<Block> batch = new ArrayList<>();
  private long bytes;

  /** {@code sink} is never used by two threads at once. */
  public BackgroundSink(BlockSink sink) {
    this.sink = sink;
  }

  @Override
  public void accept(Block block) throws IOException {
    batch.add(block);
    bytes += BLOCK_OVERHEAD + block.size();
    if (bytes >= BATCH_BYTES) {
      handOver();
    }
  }

  /** Returns once every block has been stored. */
  public void flush() throws IOException {
    handOver();
    await();
  }

  /**
   * Waits for the batch that is being stored, so that the caller can use the sink again. Blocks
   * that have not been flushed may be dropped.
   */
  @Override
  public void close() {
    thread.shutdown();
    boolean interrupted = false;
    while (!thread.isTerminated()) {
      try {
        var unused = thread.awaitTermination(1, TimeUnit.MINUTES);
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private void handOver() throws IOException {
    await();
    List<Block> full = batch;
    batch = new ArrayList<>();
    bytes = 0;
    storing =
        thread.submit(
            () -> {
              for (Block block : full) {
                sink.accept(block);
              }
              return true;
            });
  }

  private void await() throws IOException {
    try {
      storing.get();
    } catch (ExecutionException e) {
      if (e.getCause() instanceof RuntimeException failure) {
        throw failure;
      }
      throw e.getCause() instanceof IOException failure
          ? failure
          : new IOException(String.valueOf(e.getCause()), e.getCause());
    } catch (InterruptedException e) {
      throw Interrupts.cancelled("the import");
    }
  }
}
