/** What each host name serves, and how a content root is written as a DNS label. */
@NullMarked
package dev.gangway.host;

import org.jspecify.annotations.NullMarked;
