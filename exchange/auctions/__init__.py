"""Rule 11.23 auctions and the Rule 11.7 midpoint opening."""
