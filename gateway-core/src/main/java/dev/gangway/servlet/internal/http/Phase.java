package dev.gangway.servlet.internal.http;

/** The stages of a request that may have to wait. */
public enum Phase {
  TURN("turn", "waiting behind the client's other requests"),
  HOST("host", "looking for the host's DNSLink"),
  NAME("name", "resolving the name"),
  PATH("path", "resolving the path"),
  CONTENT("content", "reading the content");

  /** The phase's name in {@code Server-Timing}. */
  final String label;

  /** Follows "while" in a message. */
  final String activity;

  Phase(String label, String activity) {
    this.label = label;
    this.activity = activity;
  }
}
