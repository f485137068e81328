package dev.gangway.p2p.bitswap;

import java.util.List;
import java.util.stream.Stream;

/** The versions of Bitswap, the newest first. */
public enum BitswapVersion {
  V1_2_0("/ipfs/bitswap/1.2.0"),
  /** It has no "have" and no "don't have". */
  V1_1_0("/ipfs/bitswap/1.1.0"),
  /** As 1.1.0, but a block comes without its CID's prefix, so its hash must be sha2-256. */
  V1_0_0("/ipfs/bitswap/1.0.0");

  static final List<String> PROTOCOLS = Stream.of(values()).map(BitswapVersion::protocol).toList();

  private final String protocol;

  BitswapVersion(String protocol) {
    this.protocol = protocol;
  }

  static BitswapVersion of(String protocol) {
    return values()[PROTOCOLS.indexOf(protocol)];
  }

  public String protocol() {
    return protocol;
  }
}
