package dev.gangway.servlet.internal.http;

import java.io.IOException;
import java.nio.ByteBuffer;

/**
 * The body of a file, which can stop while its client does not read, and go on later on another
 * thread.
 */
final class FileBody {
  private final FileRanges parts;
  private final ResponseStream stream;
  private final ResponseWriter writer;
  private boolean read;

  /** Thrown from the sink to stop reading the file when the client can take no more for now. */
  private static final class ClientIsBehind extends IOException {
    private static final long serialVersionUID = 1L;

    @Override
    public synchronized Throwable fillInStackTrace() {
      return this;
    }
  }

  FileBody(FileRanges parts, ResponseStream stream, ResponseWriter writer) {
    this.parts = parts;
    this.stream = stream;
    this.writer = writer;
  }

  /** Returns true once all has been sent. */
  boolean proceed() throws IOException {
    try {
      if (!read && writer.drain()) {
        parts.writeTo(this::offer);
        stream.finish();
        read = true;
      }
      return read && writer.drain();
    } catch (ClientIsBehind e) {
      return false;
    }
  }

  private void offer(ByteBuffer slice) throws IOException {
    if (!writer.drain()) {
      throw new ClientIsBehind();
    }
    stream.write(slice);
  }
}
