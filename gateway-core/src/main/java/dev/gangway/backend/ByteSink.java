package dev.gangway.backend;

import java.io.IOException;
import java.nio.ByteBuffer;

/** Takes content a slice at a time. It may block, which slows the sender to its pace. */
@FunctionalInterface
public interface ByteSink {
  /**
   * Takes the remaining bytes. The sink may move the buffer's position, and must not keep the
   * buffer after it returns.
   */
  void write(ByteBuffer slice) throws IOException;
}
