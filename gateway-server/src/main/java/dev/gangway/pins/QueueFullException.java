package dev.gangway.pins;

import java.io.IOException;

/**
 * The queue takes no more, or fetches no more for now. The message says which limit has been
 * reached.
 */
public final class QueueFullException extends IOException {
  private static final long serialVersionUID = 1L;

  QueueFullException(String message) {
    super(message);
  }
}
