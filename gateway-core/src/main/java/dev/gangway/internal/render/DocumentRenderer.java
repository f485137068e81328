package dev.gangway.internal.render;

import dev.gangway.backend.Entry;
import dev.gangway.block.Block;
import dev.gangway.cid.Cid;
import dev.gangway.cid.Multicodec;
import dev.gangway.failure.GatewayException;
import dev.gangway.failure.GatewayException.Kind;
import dev.gangway.internal.http.Disposition;
import dev.gangway.internal.http.Reply;
import dev.gangway.internal.http.Validators;
import dev.gangway.ipld.Codec;
import dev.gangway.path.ResolvedPath;
import java.io.IOException;
import java.util.Optional;

/** A block of dag-cbor, dag-json, cbor or json, as it is stored. */
final class DocumentRenderer {
  void render(ContentRequest request, ResolvedPath resolved, Block block) throws IOException {
    Cid cid = block.cid();
    Format own = formatOf(cid);
    if (!resolved.remainder().isEmpty()) {
      throw new GatewayException(
          Kind.UNSUPPORTED,
          "\""
              + String.join("/", resolved.remainder())
              + "\" lies inside "
              + cid
              + ", and only whole blocks are served");
    }
    Format format =
        request.negotiation().format() == Format.DEFAULT ? own : request.negotiation().format();
    if (format != own && format != plainFormOf(own)) {
      throw mismatch(cid, format);
    }
    Format plain = plainFormOf(format);
    Disposition disposition =
        request
            .disposition()
            .orElse(plain == Format.JSON ? Disposition.INLINE : Disposition.ATTACHMENT);
    Reply reply =
        request
            .reply(resolved)
            .type(format.mediaType())
            .validators(Validators.strong(cid + "." + format.parameter()))
            .header(
                "Content-Disposition",
                disposition.header(
                    request
                        .query()
                        .get("filename")
                        .or(() -> Optional.of(cid + "." + plain.parameter()))))
            .header("X-Content-Type-Options", "nosniff");
    request.exchange().sendFile(reply, Entry.File.of(block.data()));
  }

  static GatewayException mismatch(Cid cid, Format wanted) {
    return new GatewayException(
        Kind.NOT_ACCEPTABLE,
        cid
            + " is "
            + Multicodec.name(cid.codec())
            + ", and is not converted to "
            + wanted.parameter());
  }

  private static Format formatOf(Cid cid) {
    return switch (Codec.of(cid)) {
      case DAG_CBOR -> Format.DAG_CBOR;
      case DAG_JSON -> Format.DAG_JSON;
      case CBOR -> Format.CBOR;
      case JSON -> Format.JSON;
      case RAW, DAG_PB -> Format.RAW;
    };
  }

  /** DAG-JSON is also JSON, and DAG-CBOR is also CBOR. */
  private static Format plainFormOf(Format format) {
    return format == Format.DAG_JSON
        ? Format.JSON
        : format == Format.DAG_CBOR ? Format.CBOR : format;
  }
}
