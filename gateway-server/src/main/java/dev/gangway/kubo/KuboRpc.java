package dev.gangway.kubo;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.fetch.SourceException;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.net.Multiaddr;
import dev.gangway.web.Endpoint;
import dev.gangway.web.Trust;
import dev.gangway.web.Web;
import dev.gangway.web.WebRequest;
import dev.gangway.web.WebResponse;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.io.Writer;
import java.net.ConnectException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/**
 * The calls to a running Kubo that {@code import --from-kubo} needs. None of them changes Kubo's
 * state, or makes Kubo fetch anything.
 */
public final class KuboRpc {
  private static final int MAX_ANSWER = 1 << 20;

  /** A pin. One that is not recursive keeps only its root block. */
  public record Pin(Cid cid, String name, boolean recursive) {}

  private final Web web;
  private final Endpoint address;

  public KuboRpc(Web web, Endpoint address) {
    this.web = web;
    this.address = address.without("/api/v0");
  }

  /**
   * Takes a URL, {@code HOST:PORT}, or the multiaddr that Kubo prints. Throws {@link
   * IllegalArgumentException} for anything else.
   */
  public static Endpoint parseAddress(String text) {
    if (text.startsWith("/")) {
      return Endpoint.parse(
          Multiaddr.parse(text.matches(".*/https?") ? text : text + "/http")
              .toUrl()
              .orElseThrow(
                  () -> new IllegalArgumentException("\"" + text + "\" is not a TCP address"))
              .toString());
    }
    return Endpoint.parse(text.contains("://") ? text : "http://" + text);
  }

  /** Writes a line for each pin, which {@link #parsePin} reads, and returns how many there are. */
  public long listPins(Writer lines) throws IOException {
    long count = 0;
    for (String type : List.of("recursive", "direct")) {
      try (WebResponse response = call("pin/ls?stream=true&names=true&type=" + type)) {
        BufferedReader pins = new BufferedReader(new InputStreamReader(response.body(), UTF_8));
        for (String line = pins.readLine(); line != null; line = pins.readLine(), count++) {
          lines.write(line + "\n");
        }
        requireNoLateError(response);
      }
    }
    return count;
  }

  public Pin parsePin(String line) throws IOException {
    try {
      Json pin = Json.parse(Utf8.encode(line));
      return new Pin(
          Cid.parse(pin.text("Cid")),
          pin.optionalText("Name").orElse(""),
          pin.text("Type").equals("recursive"));
    } catch (IllegalArgumentException e) {
      throw notKubo(e.getMessage());
    }
  }

  public Cid mfsRoot() throws IOException {
    try {
      return Cid.parse(stat("/").text("Hash"));
    } catch (IllegalArgumentException e) {
      throw notKubo(e.getMessage());
    }
  }

  /** Returns about how large a DAG is, if it is UnixFS. */
  public OptionalLong sizeOf(Cid root) {
    try {
      return OptionalLong.of((long) stat("/ipfs/" + root).number("CumulativeSize"));
    } catch (IOException | IllegalArgumentException unknown) {
      return OptionalLong.empty();
    }
  }

  public Block block(Cid cid, int maxSize) throws IOException {
    try (WebResponse response = call("block/get?arg=" + cid)) {
      return Block.verify(cid, ByteBuffer.wrap(response.readAll(maxSize)));
    }
  }

  /**
   * Starts to download a DAG as a CAR. If {@code partial}, Kubo skips the blocks that it lacks.
   * Older versions of Kubo refuse that option.
   */
  public WebResponse export(Cid root, boolean partial) throws IOException {
    return call("dag/export?arg=" + root + (partial ? "&local-only=true" : ""));
  }

  /**
   * Throws if Kubo has reported a failure in the response's trailer, as it does once the body has
   * begun. The body must have been read to its end.
   */
  public void requireNoLateError(WebResponse response) throws IOException {
    String error = response.trailer("X-Stream-Error");
    if (!error.isEmpty()) {
      throw new IOException("Kubo says: " + error);
    }
  }

  private Json stat(String path) throws IOException {
    try (WebResponse response = call("files/stat?arg=" + path)) {
      return Json.parse(response.readAll(MAX_ANSWER));
    }
  }

  private WebResponse call(String command) throws IOException {
    WebResponse response;
    try {
      response =
          web.post(
              new WebRequest(
                  address,
                  Trust.NAMED,
                  "/api/v0/" + command + "&offline=true",
                  Map.of(),
                  true,
                  bytes -> {},
                  bytes -> {}),
              new byte[0]);
    } catch (SourceException e) {
      throw new ConnectException(
          "Kubo does not answer at "
              + address
              + ": "
              + e.getMessage()
              + "; start it with \"ipfs daemon\"");
    }
    if (response.status() == 200) {
      return response;
    }
    try (response) {
      if (response.status() == 401 || response.status() == 403) {
        throw new IOException(
            "Kubo at "
                + address
                + " refuses us; if it has API.Authorizations, write USER:PASSWORD@ before the"
                + " host");
      }
      throw new IOException(
          "Kubo says: " + Json.parse(response.readAll(MAX_ANSWER)).text("Message"));
    } catch (IllegalArgumentException notItsError) {
      throw notKubo("it answered " + response.status());
    }
  }

  private IOException notKubo(@Nullable String why) {
    return new IOException(
        address + " is not Kubo's RPC API, which is usually on port 5001: " + why);
  }
}
