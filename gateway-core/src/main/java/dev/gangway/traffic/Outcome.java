package dev.gangway.traffic;

import java.time.Duration;

/**
 * How a request ended.
 *
 * @param host the host that the request named, which is untrusted text from the client
 * @param format as in {@code ?format=}; or {@code default}, {@code zip}, or the label of a route
 *     beside the gateway
 * @param bytes how many bytes of the body were sent
 * @param cut whether the response broke off after its status had gone out
 */
public record Outcome(
    String host,
    String format,
    int status,
    long bytes,
    Duration firstByte,
    Duration total,
    boolean cut) {}
