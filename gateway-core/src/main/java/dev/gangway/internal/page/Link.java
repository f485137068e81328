package dev.gangway.internal.page;

/** Text that leads to a URL, which is already percent-encoded. */
public record Link(String text, String url) {}
