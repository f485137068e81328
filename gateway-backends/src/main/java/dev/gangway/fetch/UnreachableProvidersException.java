package dev.gangway.fetch;

import java.io.IOException;

/**
 * A router knows of providers, but none of them can be reached. So the content may exist, and the
 * router has done its job.
 */
public final class UnreachableProvidersException extends IOException {
  private static final long serialVersionUID = 1L;

  /** {@code why} says why one of the providers cannot be reached. */
  public UnreachableProvidersException(int providers, String why) {
    super(
        (providers == 1
                ? "it knows of a provider, which cannot be reached ("
                : "it knows of " + providers + " providers, none of which can be reached (")
            + why
            + ")");
  }
}
