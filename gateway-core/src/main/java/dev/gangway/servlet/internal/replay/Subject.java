package dev.gangway.servlet.internal.replay;

import dev.gangway.traffic.ContentPolicy;

/**
 * What a recorded response is of.
 *
 * @param path the content that was asked for
 * @param format the name of the format that was negotiated
 * @param review says whether a replay that is under way has been taken down
 */
public record Subject(String path, String format, ContentPolicy.Review review) {}
