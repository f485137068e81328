package dev.gangway.servlet.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.backend.Names;
import dev.gangway.block.Block;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.ipns.IpnsRecord;
import dev.gangway.path.ContentPath;
import dev.gangway.path.IpnsName;
import dev.gangway.path.Namespace;
import dev.gangway.servlet.internal.http.Exchange;
import dev.gangway.servlet.internal.http.ResponseHead;
import dev.gangway.servlet.internal.http.Validators;
import dev.gangway.servlet.internal.route.SiteUrls;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.time.Instant;
import java.util.Collections;
import java.util.List;

/** The signed record of an IPNS key, for a client to verify for itself. */
public final class RecordRenderer {
  private final Names names;

  public RecordRenderer(Names names) {
    this.names = names;
  }

  /**
   * Sends the record. This class is not a {@link Renderer}, because a renderer gets a request whose
   * name has already been resolved.
   */
  public void render(Exchange exchange, SiteUrls site, ContentPath asked, Negotiation negotiation)
      throws IOException {
    boolean bareName = asked.namespace() == Namespace.IPNS && asked.segments().isEmpty();
    if (!bareName || !(IpnsName.tryParse(asked.root()).orElse(null) instanceof IpnsName.Key key)) {
      throw new GatewayException(
          Kind.BAD_REQUEST, "only /ipns/<key> has a record; " + asked + " is not that");
    }
    IpnsRecord record = names.ipnsRecord(key);
    byte[] bytes = record.toBytes();
    Duration ttl =
        Collections.min(
            List.of(
                record.ttl(),
                Duration.ofSeconds(
                    record.expiry().getEpochSecond() - Instant.now().getEpochSecond() - 1)));
    ResponseHead head =
        negotiation
            .describe(new ResponseHead(200), site, asked)
            .header("Cache-Control", ContentRequest.cacheFor(ttl))
            .type(Format.IPNS_RECORD.mediaType())
            .validators(
                Validators.strong(
                    Block.of(Multicodec.RAW, ByteBuffer.wrap(bytes)).cid() + ".ipns-record"));
    exchange.sendFile(
        ContentRequest.asDownload(head, negotiation.query(), key + ".ipns-record"),
        Entry.File.of(ByteBuffer.wrap(bytes)));
  }
}
