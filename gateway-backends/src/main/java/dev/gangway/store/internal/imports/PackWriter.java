package dev.gangway.store.internal.imports;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.car.CarFraming;
import dev.gangway.internal.thread.DaemonThreads;
import dev.gangway.store.internal.packs.BlockLocation;
import dev.gangway.store.internal.packs.Packs;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.jspecify.annotations.Nullable;

/** Appends blocks to new packs in the staging folder, starting another when one is full. */
final class PackWriter implements Closeable {
  private static final int SYNC_EVERY = 32 << 20;

  private final StoreTransaction transaction;
  private ByteBuffer pending = ByteBuffer.allocate(0);
  private @Nullable FileChannel file;
  private long pack;
  private int size;
  private long unsynced;
  private CompletableFuture<?> syncing = CompletableFuture.completedFuture(true);

  PackWriter(StoreTransaction transaction) {
    this.transaction = transaction;
  }

  BlockLocation append(Block block) throws IOException {
    ByteBuffer prefix = CarFraming.prefix(block);
    int length = prefix.remaining() + block.size();
    if (file == null || (long) size + length > transaction.files().packSize()) {
      finish();
      // The buffer is allocated on first use, because many writers get no new block and direct
      // memory is freed only by a garbage collection.
      pending = pending.isDirect() ? pending : ByteBuffer.allocateDirect(256 << 10);
      pack = transaction.index().newPack();
      file = transaction.stage(transaction.files().packs().file(pack));
      size = 0;
      write(Packs.HEADER.duplicate());
    }
    BlockLocation location = new BlockLocation(pack, size, length);
    write(prefix);
    write(block.data());
    return location;
  }

  /** Syncs and closes the pack that is being written, if any. */
  void finish() throws IOException {
    if (file != null) {
      drain();
      awaitSync();
      file.force(true);
      close();
    }
  }

  @Override
  public void close() throws IOException {
    if (file != null) {
      file.close();
      file = null;
    }
  }

  private void write(ByteBuffer bytes) throws IOException {
    size += bytes.remaining();
    while (bytes.hasRemaining()) {
      int count = Math.min(bytes.remaining(), pending.remaining());
      pending.put(bytes.slice(bytes.position(), count));
      bytes.position(bytes.position() + count);
      if (!pending.hasRemaining()) {
        drain();
      }
    }
  }

  private void drain() throws IOException {
    pending.flip();
    while (pending.hasRemaining()) {
      unsynced += requireNonNull(file).write(pending);
    }
    pending.clear();
    if (unsynced >= SYNC_EVERY && syncing.isDone()) {
      startSync(requireNonNull(file));
    }
  }

  /**
   * Syncs in the background while the next blocks are hashed, which leaves little for the final
   * sync to wait for.
   */
  private void startSync(FileChannel pack) throws IOException {
    awaitSync();
    unsynced = 0;
    syncing =
        CompletableFuture.runAsync(
            () -> {
              try {
                pack.force(false);
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            },
            task -> DaemonThreads.named("gangway-sync").newThread(task).start());
  }

  /**
   * Waits for the background sync and throws its failure. The system reports a failed write to only
   * one sync, so no sync's result may be ignored.
   */
  private void awaitSync() throws IOException {
    try {
      syncing.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof UncheckedIOException failure
          ? requireNonNull(failure.getCause())
          : new IOException(e);
    }
  }
}
