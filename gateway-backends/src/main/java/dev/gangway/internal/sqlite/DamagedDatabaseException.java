package dev.gangway.internal.sqlite;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** A database cannot be used until it is made again. The message says how. */
public final class DamagedDatabaseException extends IOException {
  private static final long serialVersionUID = 1L;

  DamagedDatabaseException(String message, @Nullable Throwable cause) {
    super(message, cause);
  }
}
