package dev.gangway.admin;

import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.pins.Mirror;
import dev.gangway.pins.PinFilter;
import dev.gangway.pins.PinQueue;
import dev.gangway.pins.PinStatus;
import dev.gangway.pins.QueuedPin;
import dev.gangway.token.Redaction;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The calls about the queue of pins. Each returns what is sent as JSON. */
public record PinsApi(PinQueue queue, Mirror mirror) {
  private static final Logger LOG = LoggerFactory.getLogger(PinsApi.class);
  private static final int MAX_LISTED = 10_000;

  /** What needs attention comes first. */
  private static final List<PinStatus> ORDER =
      List.of(PinStatus.PINNING, PinStatus.FAILED, PinStatus.QUEUED, PinStatus.PINNED);

  /** Read apart, a pin whose status changes could be listed twice or not at all. */
  Object list(ApiArguments arguments) throws IOException {
    return queue.atOneMoment(() -> read(arguments));
  }

  private Object read(ApiArguments arguments) throws IOException {
    int limit = Math.min(MAX_LISTED, arguments.limit());
    List<QueuedPin> pins = new ArrayList<>();
    for (PinStatus status :
        arguments.find("status").map(text -> List.of(PinStatus.parse(text))).orElse(ORDER)) {
      pins.addAll(queue.newest(PinFilter.QUEUE.withStatus(Set.of(status)), limit - pins.size()));
    }
    PinQueue.Totals totals = queue.totals();
    return Json.fields(
        "pins",
        pins.stream().map(QueuedPin::fields).toList(),
        "counts",
        totals.pins(),
        "bytes",
        totals.kept(),
        "mirror",
        mirror
            .status()
            .map(
                status ->
                    Json.fields(
                        "url",
                        Redaction.ofSources(status.url()),
                        "listedAt",
                        status.listedAt(),
                        "failure",
                        status.failure(),
                        "waiting",
                        status.waiting(),
                        "leaving",
                        status.leaving())));
  }

  /** Without an {@code id}, it retries all that have failed. */
  Object retry(ApiArguments arguments) throws IOException {
    return Map.of(
        "retried",
        queue.retry(
            arguments.find("id").map(PinFilter.QUEUE::withRequestId).orElse(PinFilter.QUEUE)));
  }

  Object remove(ApiArguments arguments) throws IOException {
    String id = arguments.get("id");
    Object answer =
        ApiException.unless(
            queue.remove(PinFilter.QUEUE.withRequestId(id)) > 0, "there is no pin with that ID");
    LOG.info("the pin {} has been removed through the admin address", Utf8.printable(id));
    return answer;
  }
}
