package dev.gangway.pins;

import dev.gangway.cid.Cid;
import dev.gangway.internal.text.Json;
import java.time.Instant;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;

/**
 * An entry of the queue, at one moment.
 *
 * @param key names the entry for as long as it lasts, and is written in its holders
 * @param created unique, to the millisecond. An entry gets a later one when its CID changes, so
 *     that a client that asks only for what is new sees the change
 * @param cid the root, once it is known. For a name that is followed it is the root that is now
 *     held
 * @param holder the ID of the holder that keeps it
 * @param kept the bytes that count against {@code pin-space}
 * @param blocks how many the latest attempt has read, with their {@code bytes}
 * @param cause why the latest attempt has failed, if it has
 * @param due when it is next tried, or its name is next looked up
 * @param claim names the attempt that is under way
 */
public record QueuedPin(
    String key,
    Instant created,
    PinRequest request,
    PinStatus status,
    Optional<Cid> cid,
    Optional<Long> holder,
    long kept,
    long blocks,
    long bytes,
    int attempts,
    Optional<Instant> failingSince,
    Optional<String> cause,
    Optional<Instant> due,
    Optional<String> claim,
    Optional<HeldName> held) {

  /** Returns its ID in the Pinning Service API. */
  public String requestId() {
    return Long.toString(created.toEpochMilli(), Character.MAX_RADIX)
        + key.substring(key.indexOf('-'));
  }

  /** Returns its CID if the target is only that, and otherwise its path. */
  public String address() {
    return request.cid().map(Cid::toString).orElse(request.target());
  }

  /** Returns it as the commands and the status page list it. */
  public Map<String, Object> fields() {
    return Json.fields(
        "cid",
        cid,
        "name",
        request.name(),
        "status",
        status,
        "path",
        request.target(),
        "follow",
        request.follow(),
        "origin",
        request.kind().name().toLowerCase(Locale.ROOT),
        "id",
        requestId(),
        "created",
        created,
        "blocks",
        blocks,
        "bytes",
        bytes,
        "attempts",
        attempts,
        "cause",
        cause,
        "nextTry",
        due.filter(time -> time.toEpochMilli() > Claims.RESUMED));
  }
}
