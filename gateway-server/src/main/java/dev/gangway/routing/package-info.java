/**
 * What a browser client needs beside blocks: delegated routing v1, and DNSLinks by DNS over HTTPS.
 * Both are served on the gateway's address, under its policy and limits.
 */
@NullMarked
package dev.gangway.routing;

import org.jspecify.annotations.NullMarked;
