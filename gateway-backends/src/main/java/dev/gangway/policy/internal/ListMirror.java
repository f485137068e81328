package dev.gangway.policy.internal;

import static java.util.Objects.requireNonNull;

import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.internal.disk.DurableFiles;
import dev.gangway.internal.text.Utf8;
import dev.gangway.peers.Peer;
import dev.gangway.web.Web;
import dev.gangway.web.WebRequest;
import dev.gangway.web.WebResponse;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Keeps the last good copy of a list at a URL in a file. For one thread at a time. */
public final class ListMirror {
  private static final long MAX_SIZE = 1 << 30;
  private static final Duration LONGEST_WAIT = Duration.ofMinutes(5);

  /**
   * A server that cannot answer 304 is asked so seldom that it sends no more than this in a second.
   */
  private static final long POLITE_RATE = 64 << 10;

  private static final Pattern MAX_AGE = Pattern.compile("max-age=(\\d{1,9})");

  private final Web web;
  private final URI url;
  private final Path copy;
  private final Map<String, String> conditions = new HashMap<>();
  private int failuresInARow;
  private volatile Optional<String> failure = Optional.empty();

  public ListMirror(Web web, URI url, Path folder) {
    this.web = web;
    this.url = url;
    this.copy =
        folder.resolve(
            Block.of(Multicodec.RAW, ByteBuffer.wrap(Utf8.encode(url.toString()))).cid() + ".deny");
  }

  public Path copy() {
    return copy;
  }

  /** Returns why the copy may be out of date. Any thread may ask. */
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

  /** Asks for the list if it has changed, and returns the least wait before the next time. */
  public Duration poll() {
    try (WebResponse response = web.get(WebRequest.named(url, conditions))) {
      long size = response.status() == 304 && Files.exists(copy) ? 0 : save(response.requireOk());
      failure = Optional.empty();
      failuresInARow = 0;
      Matcher maxAge = MAX_AGE.matcher(response.header("Cache-Control"));
      return Duration.ofSeconds(
          Math.min(
              LONGEST_WAIT.toSeconds(),
              Math.max(maxAge.find() ? Long.parseLong(maxAge.group(1)) : 0, size / POLITE_RATE)));
    } catch (IOException | GatewayException | OutOfMemoryError e) {
      conditions.keySet().removeIf(name -> !Files.exists(copy));
      fail(String.valueOf(e.getMessage()));
      return Peer.backOff(++failuresInARow);
    }
  }

  /** Returns the size, if the same bytes would come again with each request. */
  private long save(WebResponse response) throws IOException {
    Files.createDirectories(requireNonNull(copy.getParent()));
    Path aside =
        copy.resolveSibling(copy.getFileName() + "." + ProcessHandle.current().pid() + ".tmp");
    try {
      long size = download(response.body(), aside);
      boolean same = Files.exists(copy) && Files.mismatch(aside, copy) < 0;
      if (!same) {
        requireList(aside);
        DurableFiles.move(aside, copy);
      }
      conditions.clear();
      conditions.put("If-None-Match", response.header("Etag"));
      // A date is in whole seconds, so one of this very second would hide a further edit.
      conditions.put(
          "If-Modified-Since",
          response.header("Last-Modified").equals(response.header("Date"))
              ? ""
              : response.header("Last-Modified"));
      conditions.values().removeIf(String::isEmpty);
      return same ? size : 0;
    } finally {
      Files.deleteIfExists(aside);
    }
  }

  private static long download(InputStream body, Path file) throws IOException {
    try (FileChannel out =
        FileChannel.open(
            file,
            StandardOpenOption.CREATE,
            StandardOpenOption.WRITE,
            StandardOpenOption.TRUNCATE_EXISTING)) {
      long size = out.transferFrom(Channels.newChannel(body), 0, MAX_SIZE);
      if (body.read() >= 0) {
        throw new IOException("it is larger than 1 GiB");
      }
      out.force(false);
      return size;
    }
  }

  /**
   * Only as far as the first rules, since an error page has none and a long list is about to be
   * read anyway.
   */
  private static void requireList(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      ListReader.Result start =
          ListReader.read(new ByteArrayInputStream(in.readNBytes(2 << 20)), false);
      if (start.rules().size() == 0 && start.badLines() > 0 && Files.size(file) > 0) {
        throw new IOException("what came is not a list: " + start.problems().get(0));
      }
    }
  }

  /** Leaves out any password, and the query, which may hold a key. */
  @Override
  public String toString() {
    return url.toString().replaceFirst("//[^/]*@", "//").replaceFirst("\\?.*", "");
  }
}
