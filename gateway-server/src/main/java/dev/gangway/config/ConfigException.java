package dev.gangway.config;

import org.jspecify.annotations.Nullable;

/** A setting is unknown or has a bad value. The message says where it was written. */
public final class ConfigException extends Exception {
  private static final long serialVersionUID = 1L;

  public ConfigException(String where, @Nullable String problem) {
    super(where + ": " + problem);
  }
}
