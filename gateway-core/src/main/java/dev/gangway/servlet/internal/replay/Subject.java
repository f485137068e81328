package dev.gangway.servlet.internal.replay;

/**
 * What a recorded response is of.
 *
 * @param path the content that was asked for
 * @param format the name of the format that was negotiated
 */
public record Subject(String path, String format) {}
