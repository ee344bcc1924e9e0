import { defineConfig } from 'vitest/config';

// These install from the npm registry, so they run only with `npm run test:package` and `npm run test:expo`.
const INSTALLING_TESTS: Record<string, string> = {
  package: 'test/package/*.test.ts',
  expo: 'test/expo/*.test.ts',
};
const OTHER_TESTS = ['test/**/*.test.ts', ...Object.values(INSTALLING_TESTS).map((files) => `!${files}`)];

export default defineConfig(({ mode }) => ({
  test: {
    include: INSTALLING_TESTS[mode] ? [INSTALLING_TESTS[mode]] : OTHER_TESTS,
    globalSetup: mode === 'expo' ? 'test/expo/install.ts' : [],
    maxWorkers: '100%',
    // Only a guard against hangs: no test asserts on speed.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    env: { AWS_EC2_METADATA_DISABLED: 'true', CDK_DISABLE_CLI_TELEMETRY: 'true' },
  },
}));
