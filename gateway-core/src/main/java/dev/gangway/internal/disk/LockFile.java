package dev.gangway.internal.disk;

import dev.gangway.internal.thread.Interrupts;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * An exclusive lock on a file, against other processes and other threads. The lock is released when
 * it is closed or the process dies.
 *
 * <p>POSIX drops a process's lock when the process closes any descriptor of that file. So a channel
 * that finds the lock held within this process stays open until the holder is done.
 */
public final class LockFile implements Closeable {
  /**
   * The channels that stay open because this process holds their file's lock, at most one for each
   * file. The map is static because POSIX locks belong to the whole process.
   */
  private static final Map<Object, FileChannel> KEPT_OPEN = new HashMap<>();

  private static final long RETRY_MILLIS = 50;

  private final Object identity;
  private final FileChannel channel;

  private LockFile(Object identity, FileChannel channel) {
    this.identity = identity;
    this.channel = channel;
  }

  /** Waits for the lock. {@code waiting} is run once if another holds it. */
  public static LockFile lock(Path file, Runnable waiting) throws IOException {
    for (boolean first = true; ; first = false) {
      Optional<LockFile> lock = tryLock(file);
      if (lock.isPresent()) {
        return lock.get();
      }
      if (first) {
        waiting.run();
      }
      try {
        Thread.sleep(RETRY_MILLIS);
      } catch (InterruptedException e) {
        throw Interrupts.cancelled("the wait for " + file);
      }
    }
  }

  /** Takes the lock unless it is held, and makes the file if need be. */
  public static Optional<LockFile> tryLock(Path file) throws IOException {
    synchronized (KEPT_OPEN) {
      Object identity = identityOf(file);
      FileChannel kept = KEPT_OPEN.remove(identity);
      FileChannel channel = kept != null ? kept : FileChannel.open(file, StandardOpenOption.WRITE);
      try {
        if (channel.tryLock() != null) {
          return Optional.of(new LockFile(identity, channel));
        }
      } catch (OverlappingFileLockException heldByThisProcess) {
        KEPT_OPEN.put(identity, channel);
        return Optional.empty();
      } catch (IOException e) {
        channel.close();
        throw e;
      }
      channel.close();
      return Optional.empty();
    }
  }

  @Override
  public void close() throws IOException {
    synchronized (KEPT_OPEN) {
      try (channel) {
        FileChannel kept = channel.isOpen() ? KEPT_OPEN.remove(identity) : null;
        if (kept != null) {
          kept.close();
        }
      }
    }
  }

  private static Object identityOf(Path file) throws IOException {
    try {
      Ownership.inherit(Files.createFile(file));
    } catch (FileAlreadyExistsException usual) {
      // The failed creation opened no descriptor, so it has not dropped a lock on the file.
    }
    Object key = Files.readAttributes(file, BasicFileAttributes.class).fileKey();
    return key != null ? key : file.toRealPath();
  }
}
