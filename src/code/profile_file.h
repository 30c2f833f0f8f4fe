// The format of a file of profiles, for `--profile-out` and for the cache:
//
//   magic | version | checksum of the rest | for each module: its hash, a size, and its profile
//
// The version has four bytes, little-endian. All other numbers are LEB128. A profile has its runs,
// its microseconds, and then for each function that ran: its index, its runs, its instructions, the
// number of its blocks, and for each block its count and the distance from the offset before.
#ifndef INGOT_CODE_PROFILE_FILE_H
#define INGOT_CODE_PROFILE_FILE_H

#include "code/image.h"
#include "compile/profile.h"

enum { PROFILE_VERSION = 1 };

// To write a file, call the first, then the second for each module, and then the third.
void profile_file_begin(Buffer *out);
void profile_file_add(Buffer *out, const Module *module, Hash hash, const Profile *profile);
void profile_file_end(Buffer *out);

// Fails unless it is a whole file of profiles, in a version that this release reads.
bool profile_file_check(Bytes file, Error *error);
// Reads the profile of the module with that hash. The caller frees its arena, even after a failure.
bool profile_file_read(Bytes file, const Module *module, Hash hash, Profile *profile, Error *error);

#endif
