package dev.gangway.routing;

import dev.gangway.backend.Backend;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.text.Json;
import dev.gangway.internal.text.Utf8;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.traffic.ContentPolicy;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.Base64;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.IntStream;
import org.xbill.DNS.DClass;
import org.xbill.DNS.Flags;
import org.xbill.DNS.Message;
import org.xbill.DNS.Rcode;
import org.xbill.DNS.Record;
import org.xbill.DNS.Section;
import org.xbill.DNS.Type;

/**
 * DNS over HTTPS, in its binary form (RFC 8484) and as JSON. It answers only for DNSLinks, so that
 * it cannot be used as an open resolver.
 */
public record DnsLinkApi(Backend backend, ContentPolicy policy) {
  private static final String MESSAGE = "application/dns-message";
  private static final String PREFIX = "_dnslink.";
  private static final int MAX_QUERY = 1024;
  private static final int PIECE = 255;

  /**
   * @param text the TXT record, if there is one
   */
  private record Answer(int code, Optional<String> text, long ttl) {
    static Answer of(int code) {
      return new Answer(code, Optional.empty(), 0);
    }
  }

  void serve(ApiExchange exchange) throws IOException {
    exchange.requireMethod("GET", "POST");
    Optional<String> name = exchange.query().get("name");
    if (name.isPresent()) {
      serveJson(name.get(), exchange);
      return;
    }
    Message query =
        parse(
            exchange.method().equals("POST")
                ? exchange.body(MAX_QUERY)
                : Base64.getUrlDecoder().decode(exchange.query().get("dns").orElse("")));
    Record question = query.getQuestion();
    Answer answer =
        answer(
            question.getName().toString(true),
            question.getType() == Type.TXT && question.getDClass() == DClass.IN);
    Message reply = new Message(query.getHeader().getID());
    IntStream.of(Flags.QR, Flags.RD, Flags.RA).forEach(reply.getHeader()::setFlag);
    reply.getHeader().setRcode(answer.code());
    reply.addRecord(question, Section.QUESTION);
    answer
        .text()
        .ifPresent(
            text ->
                reply.addRecord(
                    Record.newRecord(
                        question.getName(),
                        Type.TXT,
                        DClass.IN,
                        answer.ttl(),
                        inPieces(Utf8.encode(text))),
                    Section.ANSWER));
    exchange.with("Cache-Control", "public, max-age=" + answer.ttl()).send(MESSAGE, reply.toWire());
  }

  /** Returns a message that has a question, or fails as {@code BAD_REQUEST}. */
  static Message parse(byte[] wire) {
    try {
      Message query = new Message(wire);
      if (query.getQuestion() == null) {
        throw new IOException("it has no question");
      }
      return query;
    } catch (IOException | IllegalArgumentException e) {
      throw new GatewayException(
          Kind.BAD_REQUEST,
          "give a DNS message in ?dns= or in the body, or else ?name=_dnslink.DOMAIN&type=TXT",
          e);
    }
  }

  private void serveJson(String name, ApiExchange exchange) throws IOException {
    String type = exchange.query().get("type").orElse("A");
    int asked = type.matches("\\d{1,5}") ? Integer.parseInt(type) : Type.value(type);
    Answer answer = answer(name, asked == Type.TXT);
    exchange
        .with("Cache-Control", "public, max-age=" + answer.ttl())
        .send(
            "application/dns-json",
            Json.line(
                Json.fields(
                    "Status",
                    answer.code(),
                    "TC",
                    false,
                    "RD",
                    true,
                    "RA",
                    true,
                    "AD",
                    false,
                    "CD",
                    false,
                    "Question",
                    List.of(Json.fields("name", name, "type", asked)),
                    "Answer",
                    answer.text().stream()
                        .map(
                            text ->
                                Json.fields(
                                    "name",
                                    name,
                                    "type",
                                    Type.TXT,
                                    "TTL",
                                    answer.ttl(),
                                    "data",
                                    '"' + text + '"'))
                        .toList())));
  }

  private Answer answer(String name, boolean wantsText) throws IOException {
    if (!wantsText
        || !name.toLowerCase(Locale.ROOT).startsWith(PREFIX)
        || !(IpnsName.tryParse(name.substring(PREFIX.length())).orElse(null)
            instanceof IpnsName.Domain domain)) {
      return Answer.of(Rcode.REFUSED);
    }
    try {
      Backend permitted = policy.admit(ContentPath.parse("/ipns/" + domain), backend);
      Optional<ContentPath> link = permitted.dnsLink(domain);
      return link.isEmpty()
          ? Answer.of(Rcode.NXDOMAIN)
          : new Answer(
              Rcode.NOERROR, Optional.of("dnslink=" + link.get()), ttlOf(domain, permitted));
    } catch (GatewayException e) {
      if (e.kind() == Kind.OVERLOADED) {
        throw e;
      }
      return Answer.of(e.kind() == Kind.REFUSED ? Rcode.REFUSED : Rcode.SERVFAIL);
    }
  }

  /**
   * Returns a DNSLink's TTL by resolving it fully, which also lets the policy refuse its target. If
   * the target does not resolve, the TTL is zero and the link is still served, since the client may
   * be able to resolve it.
   */
  private static long ttlOf(IpnsName.Domain domain, Backend permitted) throws IOException {
    try {
      return permitted.resolveName(domain).ttl().toSeconds();
    } catch (GatewayException e) {
      if (e.kind() == Kind.REFUSED) {
        throw e;
      }
      return 0;
    }
  }

  private static byte[] inPieces(byte[] text) {
    ByteArrayOutputStream pieces = new ByteArrayOutputStream();
    for (int at = 0; at < text.length; at += PIECE) {
      pieces.write(Math.min(PIECE, text.length - at));
      pieces.write(text, at, Math.min(PIECE, text.length - at));
    }
    return pieces.toByteArray();
  }
}
