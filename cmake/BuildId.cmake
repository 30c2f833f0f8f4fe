# A script that writes OUTPUT, a header with a hash of the sources that decide which machine code a
# module becomes. The cache is keyed by it, so a changed compiler never runs an older one's code.
file(GLOB_RECURSE sources ${SOURCE}/codegen/* ${SOURCE}/runtime/*.h ${SOURCE}/runtime/layout.c
  ${SOURCE}/compile/* ${SOURCE}/code/* ${SOURCE}/engine/* ${SOURCE}/frontend/*.def
  ${SOURCE}/frontend/valid/*)
set(hashes ${LLVM_VERSION})
foreach(source IN LISTS sources)
  file(SHA1 ${source} hash)
  string(APPEND hashes ${hash})
endforeach()
string(SHA1 id "${hashes}")
file(CONFIGURE OUTPUT ${OUTPUT} CONTENT "#define INGOT_BUILD_ID \"${id}\"\n")
