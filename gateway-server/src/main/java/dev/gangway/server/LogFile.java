package dev.gangway.server;

import dev.gangway.internal.thread.PeriodicTask;
import java.io.ByteArrayOutputStream;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Appends lines to a file, or to standard output, from a background thread, so that no request
 * waits for the log. If the file is moved away, as by log rotation, it is created again.
 */
final class LogFile implements Closeable {
  private static final Logger LOG = LoggerFactory.getLogger(LogFile.class);
  private static final int MAX_PENDING_BYTES = 8 << 20;
  private static final Duration WRITE_EVERY = Duration.ofMillis(100);

  private final String target;
  private final Queue<byte[]> pending = new ConcurrentLinkedQueue<>();
  private final Semaphore room = new Semaphore(MAX_PENDING_BYTES);
  private final AtomicLong lost = new AtomicLong();
  private final PeriodicTask writer;

  LogFile(String target) throws IOException {
    this.target = target;
    append(new byte[0]);
    this.writer = PeriodicTask.every("gangway-access-log", WRITE_EVERY, this::flush);
  }

  void add(byte[] line) {
    if (room.tryAcquire(line.length)) {
      pending.add(line);
    } else {
      lost.incrementAndGet();
    }
  }

  /**
   * Creates the file again at once if it has been moved away. Nothing more is needed, since the
   * file is opened anew for each batch.
   */
  synchronized void reopen() {
    try {
      append(new byte[0]);
    } catch (IOException e) {
      LOG.warn("the access log cannot be written: {}", e.toString());
    }
  }

  @Override
  public void close() {
    writer.close();
    flush();
  }

  private synchronized void flush() {
    ByteArrayOutputStream batch = new ByteArrayOutputStream();
    int lines = 0;
    for (byte[] line = pending.poll(); line != null; line = pending.poll(), lines++) {
      batch.writeBytes(line);
    }
    room.release(batch.size());
    try {
      if (lines > 0) {
        append(batch.toByteArray());
        long missed = lost.getAndSet(0);
        if (missed > 0) {
          LOG.warn("{} lines of the access log were lost", missed);
        }
      }
    } catch (IOException e) {
      if (lost.getAndAdd(lines) == 0) {
        LOG.warn("the access log cannot be written: {}", e.toString());
      }
    }
  }

  private void append(byte[] lines) throws IOException {
    if (target.equals("-")) {
      System.out.write(lines);
      System.out.flush();
    } else {
      Files.write(Path.of(target), lines, StandardOpenOption.CREATE, StandardOpenOption.APPEND);
    }
  }
}
