/* Shares an analysis out. Every shard must be given the same traces in the same order. */
#ifndef TRACEHOOK_CLI_SHARDING_H
#define TRACEHOOK_CLI_SHARDING_H

#include "input/paths.h"
#include "report/report.h"

/* Reads "K/N". With a trace for every shard, leaves only this shard's in the list. With fewer,
 * the shards share out the addresses. */
bool take_share(const char *text, struct path_list *list, struct shard *shard, struct error *error);

#endif
