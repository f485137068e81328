package dev.gangway.internal.html;

/** Text that leads to a URL, which is already percent-encoded. */
public record Hyperlink(String text, String url) {}
