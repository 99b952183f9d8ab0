import { afterEach } from 'vitest';
import { isMissingPrerequisite } from './prerequisites.ts';

afterEach(({ task, skip }) => {
  const errors = task.result?.errors ?? [];
  if (errors.length > 0 && errors.every(isMissingPrerequisite)) skip(errors[0].message);
});
