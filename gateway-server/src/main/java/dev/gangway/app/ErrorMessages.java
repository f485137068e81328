package dev.gangway.app;

import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.NoSuchFileException;
import java.util.Objects;

/**
 * Words a failure for the user. Java's commonest file exceptions give only the path, with no
 * reason.
 */
public final class ErrorMessages {
  private ErrorMessages() {}

  public static String describe(Exception failure) {
    if (failure instanceof NoSuchFileException e) {
      return e.getFile() + ": no such file or directory";
    }
    if (failure instanceof AccessDeniedException e) {
      return e.getFile() + ": permission denied";
    }
    if (failure instanceof FileAlreadyExistsException e) {
      return e.getFile() + ": a file is in the way";
    }
    return Objects.requireNonNullElse(failure.getMessage(), failure.toString());
  }

  /** As {@link #describe}, and makes sure that the file is named. */
  public static String describe(String file, Exception failure) {
    String cause = describe(failure);
    return cause.startsWith(file + ":") ? cause : file + ": " + cause;
  }
}
