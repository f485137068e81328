package dev.gangway.internal.text;

/** A domain written as one DNS label, as a subdomain gateway does. */
public final class InlinedDomain {
  private InlinedDomain() {}

  /** Turns {@code en-my--site-org} back into {@code en.my-site.org}. */
  public static String restore(String label) {
    return label.replace('-', '.').replace("..", "-");
  }
}
