package export

// recent is a map that forgets its oldest key when it is full.
type recent[K comparable, V any] struct {
	values map[K]V
	keys   []K // oldest first
	limit  int
}

func newRecent[K comparable, V any](limit int) *recent[K, V] {
	return &recent[K, V]{values: map[K]V{}, limit: limit}
}

func (r *recent[K, V]) get(key K) V { return r.values[key] }

func (r *recent[K, V]) put(key K, value V) {
	if _, known := r.values[key]; !known {
		if len(r.keys) == r.limit {
			delete(r.values, r.keys[0])
			r.keys = r.keys[1:]
		}
		r.keys = append(r.keys, key)
	}
	r.values[key] = value
}
