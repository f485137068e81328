package dev.gangway.rpc;

import dev.gangway.backend.ByteSink;
import dev.gangway.internal.budget.RequestBudget;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.util.function.LongConsumer;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.util.BufferUtil;
import org.jspecify.annotations.Nullable;

/**
 * The answer to a call, framed as Kubo frames it. A failure after its first byte goes in a trailer.
 */
final class RpcResponse implements ByteSink {
  private static final String TRAILER = "X-Stream-Error";

  private final Response response;
  private final HttpFields.Mutable trailers = HttpFields.build();
  private @Nullable OutputStream body;
  private CidBase base = CidBase.USUAL;
  private LongConsumer meter = bytes -> {};

  RpcResponse(Response response) {
    this.response = response;
  }

  void writeCidsIn(CidBase asked) {
    base = asked;
  }

  /** {@code counter} is told the size of each part of the body that is sent. */
  void countWith(LongConsumer counter) {
    meter = counter;
  }

  /** Sends the call's one result. */
  void result(Object value) throws IOException {
    begin().write(Json.line(base.applyTo(value)));
  }

  /** Sends one result of a call that streams several. */
  void event(Object value) throws IOException {
    header("X-Chunked-Output", "1");
    write(ByteBuffer.wrap(Json.line(base.applyTo(value))));
  }

  /** Sets the headers for an answer of raw bytes. Nothing is sent yet. */
  RpcResponse stream(String type) {
    header("X-Stream-Output", "1");
    header("Content-Type", type);
    return this;
  }

  void header(String name, String value) {
    if (body == null) {
      response.getHeaders().put(name, value);
    }
  }

  @Override
  public void write(ByteBuffer bytes) throws IOException {
    RequestBudget.pause();
    RequestBudget.sent(bytes.remaining());
    Channels.newChannel(begin()).write(bytes);
  }

  OutputStream asStream() {
    return begin();
  }

  void flush() throws IOException {
    begin().flush();
  }

  void finish() throws IOException {
    begin().close();
  }

  void fail(int status, String message) throws IOException {
    if (body != null && response.isCommitted()) {
      trailers.put(TRAILER, Utf8.printable(message));
      finish();
      return;
    }
    response.setStatus(status);
    response.getHeaders().remove("X-Stream-Output");
    response.getHeaders().remove("X-Chunked-Output");
    response
        .getHeaders()
        .put("Content-Type", status == 500 ? "application/json" : "text/plain; charset=utf-8");
    Content.Sink.write(
        response,
        true,
        ByteBuffer.wrap(
            status == 500
                ? Json.line(Json.fields("Message", message, "Code", 0, "Type", "error"))
                : Utf8.encode(Utf8.printable(message) + "\n")));
  }

  private OutputStream begin() {
    if (body == null) {
      if (!response.getHeaders().contains("Content-Type")) {
        header("Content-Type", "application/json");
      }
      header("Trailer", TRAILER);
      response.setTrailersSupplier(() -> trailers);
      Content.Sink counted =
          (last, bytes, sent) -> {
            meter.accept(BufferUtil.length(bytes));
            response.write(last, bytes, sent);
          };
      body = new BufferedOutputStream(Content.Sink.asOutputStream(counted), 32 << 10);
    }
    return body;
  }
}
