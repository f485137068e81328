package dev.gangway.servlet.internal.render;

import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.replay.ReplyBody;
import java.io.IOException;
import java.io.OutputStream;
import java.util.List;
import java.util.Optional;

/** Sends the pages that the gateway makes, such as listings, compressed where that is asked for. */
final class PageSender {
  /** Makes a page. */
  interface Writer {
    void writeTo(OutputStream body) throws IOException;
  }

  private final Encoders encoders;

  PageSender(Encoders encoders) {
    this.encoders = encoders;
  }

  void send(ContentRequest request, ResponseHead head, Writer page) throws IOException {
    Exchange exchange = request.exchange();
    Optional<String> coding =
        encoders.negotiate(exchange, exchange.reviewed(head)).stream()
            .flatMap(List::stream)
            .filter(encoders::has)
            .findFirst();
    if (coding.isEmpty()) {
      exchange.stream(head, request.recording().keeping(head, page::writeTo, exchange.format()));
      return;
    }
    // The compressed page's entity tag stays strong, as the conformance suite requires of a
    // listing.
    ResponseHead encoded = new ResponseHead(head).encoded(coding.get(), coding.get());
    if (exchange.isHead()) {
      exchange.stream(encoded, page::writeTo);
    } else if (!exchange.answeredByCondition(encoded)) {
      exchange.stream(head, body -> compress(request, head, page, coding.get(), body));
    }
  }

  /**
   * Writes a page, compressed if a core and memory are free. The head can still be changed here,
   * since it goes out only with the body's first byte.
   */
  private void compress(
      ContentRequest request, ResponseHead head, Writer page, String coding, OutputStream body)
      throws IOException {
    if (!encoders.hasFreeCore()) {
      page.writeTo(body);
      return;
    }
    PageBuffer buffer = new PageBuffer(body, request.exchange().deadline());
    page.writeTo(buffer);
    Optional<byte[]> encoded = buffer.finish(encoders, coding);
    if (encoded.isPresent()) {
      head.encoded(coding, coding).length(encoded.get().length);
      request.recording().keep(head, ReplyBody.Page.of(encoded.get()), request.exchange().format());
      body.write(encoded.get());
    }
  }
}
