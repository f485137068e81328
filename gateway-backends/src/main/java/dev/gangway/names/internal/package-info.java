/** The cache of resolved names, and the reading of DNSLink records. */
@NullMarked
package dev.gangway.names.internal;

import org.jspecify.annotations.NullMarked;
