package dev.gangway.config;

import static dev.gangway.config.Setting.one;

import dev.gangway.shared.BucketAddress;
import dev.gangway.web.Endpoint;
import java.util.List;

/** The settings of the store that replicas share. */
public final class SharedSchema {
  public static final Setting<BucketAddress> STORE =
      one(
          "shared-store",
          "s3://BUCKET[/PREFIX]",
          "",
          BucketAddress::parse,
          "A bucket that replicas share. A server reads and fills it; import and add publish to"
              + " it.");
  public static final Setting<Endpoint> ENDPOINT =
      one(
          "s3-endpoint",
          "URL",
          "",
          Values::endpoint,
          "Its server, if that is not Amazon's. The AWS_ variables give the credentials and the"
              + " region.");

  static final List<Setting<?>> ALL = List.of(STORE, ENDPOINT);

  private SharedSchema() {}
}
