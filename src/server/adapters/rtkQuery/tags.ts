import type { Definition } from '../../../shared/rtk-query/types.js';

/** What `providesTags` is given. */
type Provided = [data: unknown, error: unknown, arg: unknown, meta: unknown];

/** `{ type: 'Post', id: 7 }` gives `Post` and `Post:7`. */
export function tagsOf({ providesTags }: Definition, ...provided: Provided): string[] {
  const tags = typeof providesTags === 'function' ? providesTags(...provided) : providesTags;
  return (tags ?? []).flatMap((tag) => {
    if (!tag || typeof tag === 'string') return tag ?? [];
    return tag.id === undefined ? tag.type : [tag.type, `${tag.type}:${tag.id}`];
  });
}
