package dev.gangway.shared;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.gangway.internal.text.TextFile;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import software.amazon.awssdk.auth.credentials.AnonymousCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsBasicCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentials;
import software.amazon.awssdk.auth.credentials.AwsCredentialsProvider;
import software.amazon.awssdk.auth.credentials.AwsSessionCredentials;
import software.amazon.awssdk.auth.credentials.ContainerCredentialsProvider;
import software.amazon.awssdk.auth.credentials.InstanceProfileCredentialsProvider;
import software.amazon.awssdk.auth.credentials.ProfileCredentialsProvider;
import software.amazon.awssdk.auth.credentials.StaticCredentialsProvider;
import software.amazon.awssdk.core.client.config.ClientOverrideConfiguration;
import software.amazon.awssdk.http.urlconnection.UrlConnectionHttpClient;
import software.amazon.awssdk.profiles.Profile;
import software.amazon.awssdk.profiles.ProfileFile;
import software.amazon.awssdk.regions.Region;
import software.amazon.awssdk.services.sts.StsClient;
import software.amazon.awssdk.services.sts.StsClientBuilder;
import software.amazon.awssdk.services.sts.auth.StsWebIdentityTokenFileCredentialsProvider;

/**
 * Finds the region, the endpoint and the credentials where the AWS command line does: in variables,
 * and then in the profile.
 */
final class AwsSettings {
  private final Map<String, String> variables;
  private final ProfileFile profiles;
  private final String profileName;
  private final Optional<Profile> profile;

  /** With no {@code HOME}, only the files that the variables name are read. */
  AwsSettings(Map<String, String> variables) {
    this.variables = variables;
    ProfileFile.Aggregator files = ProfileFile.aggregator();
    read("AWS_SHARED_CREDENTIALS_FILE", "credentials", ProfileFile.Type.CREDENTIALS)
        .ifPresent(files::addFile);
    read("AWS_CONFIG_FILE", "config", ProfileFile.Type.CONFIGURATION).ifPresent(files::addFile);
    this.profiles = files.build();
    Optional<String> named = variable("AWS_PROFILE").or(() -> variable("AWS_DEFAULT_PROFILE"));
    this.profileName = named.orElse("default");
    this.profile = profiles.profile(profileName);
    if (named.isPresent() && profile.isEmpty()) {
      throw new IllegalArgumentException("there is no AWS profile named \"" + profileName + "\"");
    }
  }

  /**
   * Gives a client the profiles that were read here. The SDK would otherwise read the files again,
   * in its own way.
   */
  ClientOverrideConfiguration.Builder applyTo(ClientOverrideConfiguration.Builder client) {
    return client.defaultProfileFile(profiles).defaultProfileName(profileName);
  }

  Region region() {
    return Region.of(
        variable("AWS_REGION")
            .or(() -> variable("AWS_DEFAULT_REGION"))
            .or(() -> property("region"))
            .orElse("us-east-1"));
  }

  /** Returns the server of a service, such as "s3", if that is not Amazon's. */
  Optional<URI> endpoint(String service) {
    if (variable("AWS_IGNORE_CONFIGURED_ENDPOINT_URLS")
        .or(() -> property("ignore_configured_endpoint_urls"))
        .filter(Boolean::parseBoolean)
        .isPresent()) {
      return Optional.empty();
    }
    return variable("AWS_ENDPOINT_URL_" + service.toUpperCase(Locale.ROOT))
        .or(() -> variable("AWS_ENDPOINT_URL"))
        .or(
            () ->
                property("services")
                    .flatMap(name -> profiles.getSection("services", name))
                    .flatMap(section -> section.property(service + ".endpoint_url")))
        .or(() -> property("endpoint_url"))
        .map(URI::create);
  }

  /**
   * Returns the first credentials that are configured; with none, requests are anonymous. The EC2
   * metadata service is asked only if {@code AWS_EC2_METADATA_DISABLED} is set to false.
   */
  AwsCredentialsProvider credentials() {
    Optional<String> id = variable("AWS_ACCESS_KEY_ID");
    if (id.isPresent()) {
      String secret =
          variable("AWS_SECRET_ACCESS_KEY")
              .orElseThrow(
                  () ->
                      new IllegalArgumentException(
                          "AWS_ACCESS_KEY_ID is set, but AWS_SECRET_ACCESS_KEY is not"));
      return StaticCredentialsProvider.create(
          variable("AWS_SESSION_TOKEN")
              .<AwsCredentials>map(token -> AwsSessionCredentials.create(id.get(), secret, token))
              .orElseGet(() -> AwsBasicCredentials.create(id.get(), secret)));
    }
    Optional<String> token =
        variable("AWS_WEB_IDENTITY_TOKEN_FILE").or(() -> property("web_identity_token_file"));
    if (token.isPresent()) {
      return webIdentity(Path.of(token.get()));
    }
    if (Stream.of("aws_access_key_id", "role_arn", "credential_process", "sso_account_id")
        .anyMatch(key -> property(key).isPresent())) {
      return ProfileCredentialsProvider.builder()
          .profileFile(profiles)
          .profileName(profileName)
          .build();
    }
    if (variable("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI")
        .or(() -> variable("AWS_CONTAINER_CREDENTIALS_FULL_URI"))
        .isPresent()) {
      return ContainerCredentialsProvider.create();
    }
    return variable("AWS_EC2_METADATA_DISABLED").filter("false"::equalsIgnoreCase).isPresent()
        ? InstanceProfileCredentialsProvider.create()
        : AnonymousCredentialsProvider.create();
  }

  private AwsCredentialsProvider webIdentity(Path token) {
    StsClientBuilder sts =
        StsClient.builder()
            .overrideConfiguration(this::applyTo)
            .region(region())
            .credentialsProvider(AnonymousCredentialsProvider.create())
            .httpClientBuilder(UrlConnectionHttpClient.builder());
    endpoint("sts").ifPresent(sts::endpointOverride);
    return StsWebIdentityTokenFileCredentialsProvider.builder()
        .stsClient(sts.build())
        .webIdentityTokenFile(token)
        .roleArn(
            variable("AWS_ROLE_ARN")
                .or(() -> property("role_arn"))
                .orElseThrow(
                    () -> new IllegalArgumentException("a web identity needs AWS_ROLE_ARN")))
        .roleSessionName(
            variable("AWS_ROLE_SESSION_NAME")
                .or(() -> property("role_session_name"))
                .orElse("gangway"))
        .build();
  }

  private Optional<ProfileFile> read(String variable, String usualName, ProfileFile.Type type) {
    return variable(variable)
        .map(Path::of)
        .or(() -> variable("HOME").map(home -> Path.of(home, ".aws", usualName)))
        .filter(Files::isReadable)
        .map(
            file -> {
              try {
                byte[] bytes = Files.readAllBytes(file);
                // Parts of the SDK read the file themselves, and on another encoding would only say
                // that a profile is missing. So the real cause is reported here.
                if (bytes.length > 0
                    && (bytes[0] < 0 || !TextFile.charsetOf(bytes).equals(UTF_8))) {
                  throw new IOException("save it as UTF-8 with no byte-order mark");
                }
                return ProfileFile.builder().type(type).content(TextFile.decode(bytes)).build();
              } catch (IOException | IllegalArgumentException e) {
                throw new IllegalArgumentException(file + " cannot be read: " + e.getMessage(), e);
              }
            });
  }

  private Optional<String> variable(String name) {
    return Optional.ofNullable(variables.get(name));
  }

  private Optional<String> property(String key) {
    return profile.flatMap(found -> found.property(key));
  }
}
