package dev.gangway.policy.internal;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.fetch.SourceException;
import dev.gangway.internal.text.Utf8;
import dev.gangway.peers.Peer;
import dev.gangway.web.Web;
import dev.gangway.web.WebRequest;
import dev.gangway.web.WebResponse;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.InstantSource;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Keeps the last good copy of a list at a URL in a file, at the least cost to its server. It is
 * safe for many threads.
 */
public final class ListMirror {
  private static final Duration LONGEST_WAIT = Duration.ofMinutes(5);
  private static final Duration LONGEST_RETRY_AFTER = Duration.ofDays(1);

  /**
   * In bytes a second. A server that sends the unchanged list again, instead of 304, is polled
   * seldom enough to stay below this rate.
   */
  private static final long POLITE_RATE = 64 << 10;

  /**
   * How many bytes at the end of the copy are requested again with the list's tail, to check that
   * the list has only been appended to.
   */
  private static final int OVERLAP = 4 << 10;

  /**
   * Fetching only the list's tail cannot notice an edit of the same length further up, so the whole
   * list is fetched this long after the first such fetch.
   */
  private static final Duration WHOLE_EVERY = Duration.ofHours(1);

  private static final Pattern MAX_AGE = Pattern.compile("max-age=(\\d{1,9})");
  private static final Pattern CONTENT_RANGE =
      Pattern.compile("bytes (\\d{1,18})-(\\d{1,18})/(\\d{1,18})");

  private final Web web;
  private final URI url;
  private final Path copy;
  private final InstantSource clock;
  private volatile Optional<String> failure = Optional.empty();

  // Guarded by this.
  private Map<String, String> conditions = Map.of();
  private boolean offersRanges = true;
  private Optional<Instant> unconfirmedSince = Optional.empty();
  private Instant nextPoll = Instant.EPOCH;
  private int failuresInARow;

  public ListMirror(Web web, URI url, Path folder, InstantSource clock) {
    this.web = web;
    this.url = url;
    this.copy =
        folder.resolve(
            Block.of(Multicodec.RAW, ByteBuffer.wrap(Utf8.encode(url.toString()))).cid() + ".deny");
    this.clock = clock;
  }

  public Path copy() {
    return copy;
  }

  /** Returns why the copy may be out of date. */
  public Optional<String> failure() {
    return failure;
  }

  public void fail(String cause) {
    failure =
        Optional.of(
            "the denylist "
                + this
                + (Files.exists(copy) ? " is stale: " : " has never been fetched: ")
                + cause);
  }

  /** Asks for what has changed, unless its server is to be left alone for now. */
  public synchronized void poll() {
    if (!clock.instant().isBefore(nextPoll)) {
      Duration wait = fetch();
      nextPoll = clock.instant().plus(wait);
    }
  }

  /**
   * Has the next poll ask for the whole list, at once unless its server is failing or has told us
   * to wait.
   */
  public synchronized void reset() {
    conditions = Map.of();
    nextPoll = failure.isEmpty() ? Instant.EPOCH : nextPoll;
  }

  /** Updates the copy, and returns how long to wait at least before the next poll. */
  private Duration fetch() {
    try {
      if (!Files.exists(copy)
          || unconfirmedSince
              .filter(since -> clock.instant().isAfter(since.plus(WHOLE_EVERY)))
              .isPresent()) {
        conditions = Map.of();
      }
      Optional<Duration> byRange =
          offersRanges && !conditions.isEmpty() && Files.size(copy) > 2 * OVERLAP
              ? fetchEnd()
              : Optional.empty();
      Duration wait = byRange.isPresent() ? byRange.get() : fetchWhole();
      failure = Optional.empty();
      failuresInARow = 0;
      return wait;
    } catch (IOException | GatewayException | OutOfMemoryError e) {
      fail(String.valueOf(e.getMessage()));
      Duration asked = e instanceof SourceException refusal ? refusal.retryAfter() : Duration.ZERO;
      return Collections.max(
          List.of(
              Peer.backOff(++failuresInARow),
              Collections.min(List.of(asked, LONGEST_RETRY_AFTER))));
    }
  }

  /**
   * Fetches the list's tail with a range request, and returns the wait before the next poll.
   * Returns nothing if the list has changed in any way but growing, so that it must be fetched
   * whole.
   */
  private Optional<Duration> fetchEnd() throws IOException {
    long size = Files.size(copy);
    long offset = size - OVERLAP;
    try (WebResponse response = get("Range", "bytes=" + offset + "-")) {
      if (response.status() != 206 && response.status() != 416) {
        offersRanges = response.status() != 200;
        return Optional.of(takeWhole(response));
      }
      Matcher range = CONTENT_RANGE.matcher(response.header("Content-Range"));
      if (!range.matches()
          || Long.parseLong(range.group(1)) != offset
          || Long.parseLong(range.group(2)) + 1 != Long.parseLong(range.group(3))) {
        return Optional.empty();
      }
      try (ListDownload download = new ListDownload(copy)) {
        if (Long.parseLong(range.group(3)) <= size || !download.extend(response.body(), offset)) {
          return Optional.empty();
        }
      }
      conditions = conditionsFor(response);
      unconfirmedSince = unconfirmedSince.or(() -> Optional.of(clock.instant()));
      return Optional.of(waitAfter(response, 0));
    }
  }

  private Duration fetchWhole() throws IOException {
    try (WebResponse response = get("Accept-Encoding", "gzip")) {
      return takeWhole(response);
    }
  }

  private Duration takeWhole(WebResponse response) throws IOException {
    if (response.status() == 304 && !conditions.isEmpty()) {
      return waitAfter(response, 0);
    }
    InputStream list = response.requireOk().body();
    try (ListDownload download = new ListDownload(copy)) {
      boolean changed = download.replace(list);
      boolean unconditional = conditions.isEmpty();
      conditions = conditionsFor(response);
      unconfirmedSince = Optional.empty();
      boolean wouldComeAgain = !changed && (!unconditional || conditions.isEmpty());
      return waitAfter(response, wouldComeAgain ? Files.size(copy) : 0);
    }
  }

  private WebResponse get(String header, String value) throws IOException {
    Map<String, String> headers = new HashMap<>(conditions);
    headers.put(header, value);
    return web.get(WebRequest.named(url, headers));
  }

  /**
   * Returns the headers for the next conditional request. {@code Last-Modified} is in whole
   * seconds, so it is not used if it equals {@code Date}: a further edit in that second would go
   * unnoticed.
   */
  private static Map<String, String> conditionsFor(WebResponse response) {
    Map<String, String> conditions = new HashMap<>();
    conditions.put("If-None-Match", response.header("Etag"));
    if (!response.header("Last-Modified").equals(response.header("Date"))) {
      conditions.put("If-Modified-Since", response.header("Last-Modified"));
    }
    conditions.values().removeIf(String::isEmpty);
    return conditions;
  }

  private static Duration waitAfter(WebResponse response, long wastedBytes) {
    Matcher maxAge = MAX_AGE.matcher(response.header("Cache-Control"));
    return Duration.ofSeconds(
        Math.min(
            LONGEST_WAIT.toSeconds(),
            Math.max(
                maxAge.find() ? Long.parseLong(maxAge.group(1)) : 0, wastedBytes / POLITE_RATE)));
  }

  /** Returns the URL without any password, and without the query, which may hold a key. */
  @Override
  public String toString() {
    return url.toString().replaceFirst("//[^/]*@", "//").replaceFirst("\\?.*", "");
  }
}
