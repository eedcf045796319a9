find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB test_sources CONFIGURE_DEPENDS */*_test.cpp)
add_executable(ecotone_tests ${test_sources})
set_target_properties(ecotone_tests PROPERTIES UNITY_BUILD ${ECOTONE_UNITY_BUILD}
                                               UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(ecotone_tests PRIVATE .)
target_compile_options(ecotone_tests PRIVATE ${light_optimisation})
target_link_libraries(ecotone_tests PRIVATE ecotone ecotone_internals GTest::gtest_main)
gtest_discover_tests(ecotone_tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)

if(ECOTONE_SANITIZE)
  add_executable(ecotone_fuzzer case/fuzzer.cpp)
  target_link_libraries(ecotone_fuzzer PRIVATE ecotone ecotone_internals -fsanitize=fuzzer)
endif()

# The solver's tests once more for each narrower instruction set.
set(instruction_sets baseline)
if(EXISTS /proc/cpuinfo)
  file(STRINGS /proc/cpuinfo has_avx512 REGEX "avx512dq" LIMIT_COUNT 1)
  if(has_avx512)
    list(APPEND instruction_sets avx2)
  endif()
endif()
foreach(instructions IN LISTS instruction_sets)
  add_test(NAME Solver.${instructions}
           COMMAND ecotone_tests --gtest_filter=Diffusion.*:Splitting.*:Merson.*:FourthOrder.*:Batch.*:Habitats.*:Drift.*:*KernelInAPlane*)
  set_tests_properties(Solver.${instructions} PROPERTIES
                       ENVIRONMENT ECOTONE_INSTRUCTIONS=${instructions})
endforeach()
