package dev.gangway.shared;

import dev.gangway.cid.Cid;
import dev.gangway.cid.Multibase;
import dev.gangway.path.IpnsName;

/**
 * The two key prefixes in a bucket. They are apart, so that a lifecycle rule can expire the cache
 * alone.
 */
enum KeyPrefix {
  PUBLISHED("published/blocks/"),
  CACHE("cache/");

  private final String prefix;

  KeyPrefix(String prefix) {
    this.prefix = prefix;
  }

  String keyOf(Cid block) {
    return prefix + Multibase.BASE32.encode(block.multihash().toBytes());
  }

  static String keyOf(IpnsName.Key name) {
    return "published/names/" + name;
  }
}
