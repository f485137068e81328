package dev.gangway.servlet.internal.render;

import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/** What a client can ask for, by {@code ?format=} or by {@code Accept}. */
public enum Format {
  /** Whatever suits the content: a file, a listing or a document. */
  DEFAULT("", ""),
  RAW("raw", "application/vnd.ipld.raw"),
  CAR("car", "application/vnd.ipld.car"),
  TAR("tar", "application/x-tar"),
  JSON("json", "application/json"),
  CBOR("cbor", "application/cbor"),
  DAG_JSON("dag-json", "application/vnd.ipld.dag-json"),
  DAG_CBOR("dag-cbor", "application/vnd.ipld.dag-cbor"),
  IPNS_RECORD("ipns-record", "application/vnd.ipfs.ipns-record");

  private static final List<Format> NAMED =
      Stream.of(values()).filter(format -> format != DEFAULT).toList();

  private final String parameter;
  private final String mediaType;

  Format(String parameter, String mediaType) {
    this.parameter = parameter;
    this.mediaType = mediaType;
  }

  static Optional<Format> ofParameter(String value) {
    return NAMED.stream().filter(format -> format.parameter.equals(value)).findFirst();
  }

  static Optional<Format> ofMediaType(String type) {
    return NAMED.stream().filter(format -> format.mediaType.equals(type)).findFirst();
  }

  public String label() {
    return this == DEFAULT ? "default" : parameter;
  }

  String parameter() {
    return parameter;
  }

  String mediaType() {
    return mediaType;
  }
}
