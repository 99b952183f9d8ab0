const reporter = {
  onTestRunEnd(files) {
    const skipped = files.flatMap((file) => [...file.children.allTests('skipped')]);
    const reasons = skipped.flatMap((test) => test.result().note ?? []);
    for (const reason of new Set(reasons)) {
      const count = reasons.filter((each) => each === reason).length;
      console.log(`Skipped ${count} ${count === 1 ? 'test' : 'tests'}: ${reason}`);
    }
  },
};

/** A plugin that ends a run with each reason for which tests were skipped. Vitest itself only counts them. */
export const skipNotice = {
  name: 'skip-notice',
  configureVitest({ vitest: { config } }) {
    if (!config.reporters.includes(reporter)) config.reporters.push(reporter);
  },
};
