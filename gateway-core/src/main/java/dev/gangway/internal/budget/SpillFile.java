package dev.gangway.internal.budget;

import dev.gangway.failure.GatewayException;
import dev.gangway.internal.thread.DaemonThreads;
import java.io.IOException;
import java.lang.ref.Cleaner;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.StandardOpenOption;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Zeroed bytes in a mapped temporary file, for a table that would not fit on the heap. The space is
 * given back on closing, or else once this object is unreachable.
 */
public final class SpillFile implements AutoCloseable {
  public static final int MAX_SIZE = 1 << 30;

  /** What all requests together may have in such files. */
  public static final Pool SPACE = new Pool("temporary files", 4L << 30);

  private static final Logger LOG = LoggerFactory.getLogger(SpillFile.class);
  private static final Cleaner CLEANER =
      Cleaner.create(DaemonThreads.named("gangway-spill-cleaner"));
  private static final int WRITE_SIZE = 1 << 16;

  private final ByteBuffer bytes;
  private final Cleaner.Cleanable cleanup;

  /**
   * @throws GatewayException {@code BUSY} if others have all the space
   */
  SpillFile(int size) throws IOException {
    Reservation space = SPACE.open(0);
    space.resize(size, RequestBudget.memoryWait());
    FileChannel file;
    try {
      file = create();
    } catch (IOException e) {
      space.close();
      throw e;
    }
    this.cleanup = CLEANER.register(this, () -> free(file, space));
    try {
      this.bytes = fill(file, size);
    } catch (IOException e) {
      cleanup.clean();
      throw e;
    }
  }

  /**
   * Maps a zeroed temporary file that is not counted in {@link #SPACE}, for a table that threads
   * share. The disk space is freed when the buffer is garbage-collected.
   */
  public static ByteBuffer map(int size) throws IOException {
    try (FileChannel file = create()) {
      return fill(file, size);
    }
  }

  /** Returns the bytes, which must not be touched after closing. */
  ByteBuffer bytes() {
    return bytes;
  }

  @Override
  public void close() {
    cleanup.clean();
  }

  private static FileChannel create() throws IOException {
    return FileChannel.open(
        Files.createTempFile("gangway-", ".spill"),
        StandardOpenOption.READ,
        StandardOpenOption.WRITE,
        StandardOpenOption.DELETE_ON_CLOSE);
  }

  /** The zeros are written, so that a full disk fails here and not on a later write to the map. */
  private static ByteBuffer fill(FileChannel file, int size) throws IOException {
    ByteBuffer zeros = ByteBuffer.allocate(WRITE_SIZE);
    for (int written = 0; written < size; ) {
      written += file.write(zeros.clear().limit(Math.min(WRITE_SIZE, size - written)));
    }
    return file.map(FileChannel.MapMode.READ_WRITE, 0, size).order(ByteOrder.nativeOrder());
  }

  /**
   * Frees the disk space by truncating the file, since Java unmaps a file only during garbage
   * collection. The interrupt flag is cleared meanwhile, because it would close the channel before
   * the truncation.
   */
  private static void free(FileChannel file, Reservation space) {
    boolean interrupted = Thread.interrupted();
    try (space;
        file) {
      file.truncate(0);
    } catch (IOException e) {
      LOG.debug("a temporary file keeps its space until it is unmapped", e);
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
